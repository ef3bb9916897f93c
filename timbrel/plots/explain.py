"""One picture of what the analysis heard in a track."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import AsinhNorm
from matplotlib.figure import Figure
from numpy.typing import NDArray

from timbrel.plots import theme
from timbrel.plots.evidence import evidence_panel
from timbrel_indexer.features import rhythm
from timbrel_indexer.features.measurements import Measurements
from timbrel_indexer.methods.explain_data import ExplainData
from timbrel_indexer.methods.tempo.onset_envelope import RATE
from timbrel_indexer.models.describe import key_evidence
from timbrel_indexer.types import keys
from timbrel_indexer.types.beats import BeatGrid
from timbrel_indexer.types.track import Track

_LIKELIEST_KEYS = 5
_LABELLED_BANDS = np.array([0, 4, 8, 12, 16, 20, 23])
_MFCC_TICKS = (-150, -30, -10, 0, 10, 30, 150)
_AMPLITUDE = "amplitude (full scale = 1)"


def explain_figure(track: Track, measurements: Measurements, data: ExplainData, grid: BeatGrid) -> Figure:
    figure = theme.page(str(track), _subtitle(track), width=14, height=9.6)
    rows = theme.panel_rows(figure, [0.85, 1, 1.2], [[1, 1], [5, 4, 2.8], [4.6, 3.8, 3]])
    (whole, passage), (tempo, pitches, likeliest), (cepstrum, pattern, mood) = rows
    _waveforms(whole, passage, data, grid)
    evidence_panel(tempo, measurements)
    probabilities = key_evidence(measurements) if track.key_analyzed else None
    _pitch_classes(pitches, measurements.chroma, probabilities)
    _keys(likeliest, probabilities)
    _mfccs(cepstrum, data)
    _rhythm_pattern(pattern, data.rhythm_pattern)
    _mood(mood, track)
    return figure


def _subtitle(track: Track) -> str:
    def with_source(shown: str, source: str | None, analysed: object) -> str:
        return shown if source == "analysis" else f"{shown} (from a {source}; heard {analysed or 'none'})"

    tempo = (
        with_source(f"{track.bpm:g} BPM", track.bpm_source, track.bpm_analyzed) if track.bpm else "no tempo"
    )
    key = (
        with_source(f"{track.key}, {track.camelot}", track.key_source, track.key_analyzed)
        if track.key
        else "no key"
    )
    minutes, seconds = divmod(round(track.duration), 60)
    return "  ·  ".join([tempo, key, track.mood or "no mood", f"{minutes}:{seconds:02}"])


def _waveforms(whole: Axes, passage: Axes, data: ExplainData, grid: BeatGrid) -> None:
    theme.panel(whole, "Waveform and cues" if grid.cues else "Waveform", x="time (s)", y=_AMPLITUDE)
    times = np.linspace(0, data.seconds, len(data.peaks))
    whole.fill_between(times, -data.peaks, data.peaks, color=theme.BLUE, linewidth=0)
    start = data.passage_start
    end = start + len(data.passage) / RATE
    whole.axvspan(start, end, color=theme.ACCENT, alpha=0.3, linewidth=0, label="shown on the right")
    whole.set_xlim(0, data.seconds)
    for cue in grid.cues:
        whole.axvline(cue.time, color=theme.INK, linewidth=1)
        whole.annotate(
            cue.name.replace("_", " "),
            (cue.time, 0.98),
            (2, 0),
            xycoords=whole.get_xaxis_transform(),
            textcoords="offset points",
            rotation=90,
            va="top",
            size=8,
            bbox={"facecolor": theme.PAPER, "alpha": 0.85, "linewidth": 0, "pad": 1},
        )
    theme.legend(whole)
    theme.panel(passage, "Beats in the loudest passage", x="time (s)", y=_AMPLITUDE)
    theme.waveform(passage, data.passage, RATE, start=start)
    if beats := [time for time in grid.beats if start <= time <= end]:
        theme.marks(passage, beats, "beat")
        downbeats = sorted(set(beats).intersection(grid.downbeats))
        across = passage.get_xaxis_transform()
        passage.vlines(downbeats, 0, 1, transform=across, color=theme.INK, linewidth=1.2, label="downbeat")
        theme.legend(passage)


def _pitch_classes(
    axes: Axes, chroma: NDArray[np.floating], probabilities: NDArray[np.floating] | None
) -> None:
    theme.panel(axes, "Pitch classes", x="pitch class", y="strength (% of the strongest)")
    axes.bar(keys.TONICS, 100 * chroma, color=theme.PALE_BLUE)
    if probabilities is not None:
        key = int(probabilities.argmax())
        triad = (key + np.array([0, 3 if key >= 12 else 4, 7])) % 12
        axes.bar(triad, 100 * chroma[triad], color=theme.BLUE, label=f"{keys.name(key)} chord")
        theme.legend(axes)


def _keys(axes: Axes, probabilities: NDArray[np.floating] | None) -> None:
    theme.panel(axes, "Likeliest keys", x="probability (%)")
    axes.set(xlim=(0, 115), xticks=range(0, 101, 25))
    if probabilities is None:
        axes.set_yticks([])
        theme.note(axes, "no key found")
        return
    best = np.argsort(-probabilities)[:_LIKELIEST_KEYS]
    colours = [theme.ACCENT] + [theme.PALE_BLUE] * (len(best) - 1)
    bars = axes.barh([keys.name(key) for key in best], 100 * probabilities[best], color=colours)
    axes.bar_label(bars, fmt="{:.0f}%", padding=3, size=8.5, color=theme.MUTED)
    axes.invert_yaxis()


def _mfccs(axes: Axes, data: ExplainData) -> None:
    theme.panel(axes, "Timbre (MFCCs)", x="time (s)", y="coefficient (number)")
    decibels = 10 * data.mfccs.T
    # On a straight scale the tilt of the spectrum, coefficient 2, would leave no colour for the others.
    scale = AsinhNorm(_MFCC_TICKS[-2] / 3, _MFCC_TICKS[0], _MFCC_TICKS[-1])
    extent = (0, data.seconds, 1.5, 13.5)
    image = axes.imshow(
        decibels, theme.SIGNED, aspect="auto", origin="lower", extent=extent, interpolation="nearest"
    )
    image.set_norm(scale)
    axes.set_yticks(range(2, 14))
    theme.colour_key(axes, image, "value (dB)").set_ticks(_MFCC_TICKS, labels=list(map(str, _MFCC_TICKS)))


def _rhythm_pattern(axes: Axes, pattern: NDArray[np.floating] | None) -> None:
    theme.panel(
        axes, "Rhythm pattern", x="modulation frequency (Hz; 2 Hz is 120 BPM)", y="Bark band's centre (Hz)"
    )
    if pattern is None:
        theme.note(axes, "too short")
        return
    half = rhythm.MODULATION_HZ[0] / 2
    extent = (half, rhythm.MODULATION_HZ[-1] + half, -0.5, rhythm.BANDS - 0.5)
    image = axes.imshow(
        pattern, theme.HEAT, aspect="auto", origin="lower", extent=extent, interpolation="nearest"
    )
    axes.set_yticks(_LABELLED_BANDS, [f"{hertz:,.0f}" for hertz in rhythm.BARK_CENTRES_HZ[_LABELLED_BANDS]])
    theme.colour_key(axes, image, "fluctuation (sone)")


def _mood(axes: Axes, track: Track) -> None:
    theme.mood_plane(axes, "Mood")
    if track.mood is None or track.energy is None or track.valence is None:
        theme.note(axes, "no mood found")
        return
    colour = theme.MOOD_COLOURS[track.mood]
    axes.scatter(track.valence, track.energy, 190, colour, edgecolors=theme.INK, zorder=6, clip_on=False)
