"""The range of `--fold` and of the setting `tempo_range`."""

from typing import Any

from timbrel_indexer.types.criteria import Range
from timbrel_recommender.parsing import values

# One typed tempo stands for a range of this width.
_ONE_TEMPO = 4.0


def closed_bpm_range(option: str, value: Any) -> Range:
    """A range of tempos with both of its ends."""
    bounds = values.bpm_range(option, tuple(value) if isinstance(value, list) else value)
    if not values.SLOWEST_BPM <= bounds.low < bounds.high - _ONE_TEMPO or bounds.high > values.FASTEST_BPM:
        raise values.invalid(option, value, "needs a lowest and a highest tempo, as in 70-180.")
    return bounds
