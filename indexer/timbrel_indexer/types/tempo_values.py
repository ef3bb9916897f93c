"""A tempo as filters see it and as tables show it. The two must agree."""

import math

from timbrel_indexer.types.criteria import Range

# The analysis of a machine-steady song is within 0.05 BPM of the tempo that was set.
_ERROR = 0.055


def snapped(bpm: float) -> float:
    """An analysed tempo as a whole number, or half of one, if it is that within the error.

    The `library` view applies the same rule to stored tempos.
    """
    nearest = round(2 * bpm) / 2
    return nearest if abs(bpm - nearest) < _ERROR else bpm


def folded(bpm: float, bounds: Range) -> float:
    """The tempo, doubled or halved as few times as brings it into the range; unchanged if nothing does.

    The `library` view applies the same rule for the setting `tempo_range`.
    """
    doublings = max(math.ceil(math.log2(bounds.low / bpm)), 0)
    halvings = max(math.ceil(math.log2(bpm / bounds.high)), 0)
    moved = bpm * 2.0 ** (doublings - halvings)
    return round(moved, 2) if moved != bpm and moved in bounds else bpm


def shown(bpm: float) -> str:
    """Only a whole tempo looks whole, since 130.3 shown as 130 would seem to pass `--bpm 120-130`."""
    return f"{round(bpm, 2 if round(bpm, 1) % 1 == 0 else 1):g}"
