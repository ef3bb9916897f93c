"""A curve over tempo, with its candidates marked."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from timbrel.plots import theme
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.methods.tempo.estimate import TempoCandidate, default_candidates
from timbrel_indexer.models.describe import tempo_evidence

NO_BEAT = "no beat found"
_TEMPO_TICKS = (40, 50, 60, 80, 100, 120, 150, 180, 240, 300)
# More marks than this on one curve run into each other.
_MOST_MARKED = 3
# So do marks that are closer than this share of their tempo.
_LEAST_GAP = 0.12


def tempo_curve(
    axes: Axes, bpms: NDArray[np.floating], values: NDArray[np.floating], candidates: Sequence[TempoCandidate]
) -> None:
    axes.fill_between(bpms, values, color=theme.PALE_BLUE, linewidth=0)
    axes.plot(bpms, values, color=theme.BLUE, linewidth=1.2)
    axes.set(xlim=(bpms[0], bpms[-1]), ylim=(0, 1.25 * (values.max() or 1)))
    for rank, candidate in enumerate(candidates[:_MOST_MARKED]):
        if any(abs(candidate.bpm / better.bpm - 1) < _LEAST_GAP for better in candidates[:rank]):
            continue
        top = (candidate.bpm, values[np.abs(bpms / candidate.bpm - 1) < 0.02].max(initial=0))
        colour = theme.MUTED if rank else theme.ACCENT
        axes.plot(*top, "o", color=colour, markersize=4)
        caption = f"{candidate.bpm:.1f}\n{candidate.weight:.0%}"
        axes.annotate(caption, top, (0, 5), textcoords="offset points", ha="center", size=8.5, color=colour)
    if not candidates:
        theme.note(axes, NO_BEAT)


def evidence_panel(axes: Axes, measurements: Measurements) -> None:
    (bpms, probabilities), candidates = tempo_evidence(measurements), default_candidates(measurements)
    axes.set_xscale("log")
    axes.set_xticks(_TEMPO_TICKS, map(str, _TEMPO_TICKS))
    theme.panel(axes, "Tempo evidence", x="tempo (BPM)", y="probability (%)")
    tempo_curve(axes, bpms, 100 * probabilities * bool(candidates), candidates)
