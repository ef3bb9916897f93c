"""What each tempo method saw."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from timbrel.plots import theme
from timbrel.plots.evidence import NO_BEAT, evidence_panel, tempo_curve
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.methods.tempo import autocorrelation, beat_histogram, onset_envelope
from timbrel_indexer.methods.tempo.estimate import TempoCandidate, default_candidates
from timbrel_indexer.methods.tempo.onsets import OnsetTempo

_WIDTH = 11
_MOST_LAG_SECONDS = 10


def _page(title: str, method: str, candidates: Sequence[TempoCandidate], height: float) -> Figure:
    answer = f"{candidates[0].bpm:.1f} BPM" if candidates else NO_BEAT.capitalize()
    return theme.page(title, f"{answer}  ·  {method}", width=_WIDTH, height=height)


def default_figure(title: str, measurements: Measurements) -> Figure:
    figure = _page(title, "timbrel's own model", default_candidates(measurements), 4.8)
    evidence_panel(figure.subplots(), measurements)
    return figure


def onsets_figure(title: str, found: OnsetTempo) -> Figure:
    figure = _page(title, f"{len(found.beats)} beats counted (Rai, Gupta and Agarwal)", found.candidates, 6.2)
    wave, strength = figure.subplots(2, sharex=True)
    theme.panel(wave, "A-weighted excerpt", y="amplitude (full scale = 1)")
    theme.panel(strength, "Onsets", x="time (s)", y="onset strength (deviations)")
    start = found.excerpt.start
    if not len(found.envelope):
        theme.note(strength, NO_BEAT)
    if len(found.excerpt.samples):
        theme.waveform(wave, found.excerpt.samples, onset_envelope.RATE, start=start)
    times = np.arange(len(found.envelope)) / onset_envelope.FRAME_RATE
    strength.plot(start + times, found.envelope, color=theme.BLUE, linewidth=0.7)
    if len(found.envelope):
        for moments, colour, size, label in (
            (found.onsets, theme.INK, 2.5, "onset"),
            (found.beats, theme.ACCENT, 5, "beat"),
        ):
            heights = np.interp(moments, times, found.envelope)
            strength.plot(start + moments, heights, "o", color=colour, markersize=size, label=label)
        theme.marks(wave, start + found.beats, "beat")
        theme.legend(wave)
        theme.legend(strength)
    return figure


def autocorrelation_figure(title: str, found: autocorrelation.AutocorrelationTempo) -> Figure:
    figure = _page(title, "autocorrelation of the waveform (Machado and Fernandes)", found.candidates, 8.2)
    axes = figure.subplot_mosaic(
        [["wave"] * 3, ["filtered"] * 3, ["lags", "lags", "bins"]], height_ratios=[1, 1, 1.4]
    )
    band = "no --band given" if found.band is None else "{:g}-{:g} Hz".format(*found.band)
    theme.panel(axes["wave"], "Waveform at 8 kHz", x="time (s)", y="amplitude (full scale = 1)")
    theme.panel(axes["filtered"], f"Filtered signal ({band})", x="time (s)", y="amplitude (full scale = 1)")
    lags = theme.panel(axes["lags"], "Autocorrelation", x="lag (s)", y="correlation (1 at lag 0)")
    bins = theme.panel(axes["bins"], "Distances between peaks", x="tempo (BPM)", y="share (%)")
    edges, rate = autocorrelation.BIN_EDGES, autocorrelation.RATE
    colours = [
        theme.ACCENT if rank == found.shares.argmax() else theme.PALE_BLUE for rank in range(len(edges) - 1)
    ]
    bins.bar(edges[:-1] + 1, 100 * found.shares, np.diff(edges) - 2, align="edge", color=colours)
    bins.set(xticks=edges, ylim=(0, 100))
    if (passage := found.clearest) is None:
        theme.note(lags, NO_BEAT)
        return figure
    theme.waveform(axes["wave"], passage.waveform, rate, start=passage.start)
    theme.waveform(axes["filtered"], passage.filtered, rate, start=passage.start)
    shown = passage.correlation[: _MOST_LAG_SECONDS * rate]
    peaks = passage.peaks[(passage.peaks > 0) & (passage.peaks < len(shown))]
    theme.waveform(lags, shown, rate)
    lags.plot(peaks / rate, shown[peaks], "v", color=theme.ACCENT, markersize=5, label="peak")
    lags.axhline(
        autocorrelation.PEAK_HEIGHT, color=theme.INK, linewidth=0.7, linestyle=":", label="least height"
    )
    reach = 1.4 * shown[peaks].max(initial=2 * autocorrelation.PEAK_HEIGHT)
    lags.set_ylim(-reach, reach)
    theme.legend(lags)
    return figure


def wavelet_figure(title: str, found: beat_histogram.BeatHistogram) -> Figure:
    figure = _page(title, "envelopes of wavelet sub-bands (Tzanetakis, Essl and Cook)", found.candidates, 4.8)
    axes = theme.panel(figure.subplots(), "Beat histogram", x="tempo (BPM)", y="strength (% of the highest)")
    tempo_curve(
        axes, beat_histogram.BPMS, 100 * found.strengths / (found.strengths.max() or 1), found.candidates
    )
    axes.set_yticks(range(0, 101, 25))
    return figure


# For each method, the figure of a title and what the method found.
FIGURES: dict[str, Callable[[str, Any], Figure]] = {
    "default": default_figure,
    "onsets": onsets_figure,
    "autocorrelation": autocorrelation_figure,
    "wavelet": wavelet_figure,
}
