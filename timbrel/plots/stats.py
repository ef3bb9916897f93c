"""The library's spread of tempo, key and mood."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from timbrel.plots import theme
from timbrel_indexer.types import keys
from timbrel_indexer.types.track import MOODS
from timbrel_recommender.parsing.vocabulary import ACTIVITIES
from timbrel_recommender.stats import Stats, mood_numbers

# In square points: a dot that fills its step of the mood plane.
_LARGEST_DOT = 130
_PACES = {"walk": ("walking", theme.MOOD_COLOURS["calm"]), "run": ("running", theme.ACCENT)}


def stats_figure(stats: Stats) -> Figure:
    facts = [f"{stats.tracks:,} tracks", f"{stats.seconds / 3600:,.1f} hours"]
    facts += [f"median {stats.median_bpm:g} BPM"] if stats.median_bpm else []
    figure = theme.page("Tempo, key and mood", "  ·  ".join(facts), width=12, height=8.4)
    (tempo_axes,), (key_axes, mood_axes) = theme.panel_rows(figure, [1, 1.25], [[1], [1.7, 1]])
    _tempos(tempo_axes, stats)
    _keys(key_axes, stats)
    _moods(mood_axes, stats)
    return figure


def _count_panel(axes: Axes, title: str, x: str) -> None:
    theme.panel(axes, title, x=x, y="tracks")
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.yaxis.set_major_formatter("{x:,.0f}")


def _tempos(axes: Axes, stats: Stats) -> None:
    _count_panel(axes, "Tempo", "tempo (BPM)")
    for activity, (name, colour) in _PACES.items():
        bounds = ACTIVITIES[activity].bpm
        label = f"{name}, {bounds.low:g}-{bounds.high:g} BPM: {stats.activities[activity]:,}"
        axes.axvspan(bounds.low, bounds.high, color=colour, alpha=0.15, linewidth=0, label=label)
    for each in stats.tempos:
        axes.bar(each.low + 0.5, each.tracks, each.high - each.low - 1, align="edge", color=theme.BLUE)
    axes.xaxis.set_major_locator(MaxNLocator(18, steps=[1, 2, 5, 10]))
    theme.legend(axes)


def _keys(axes: Axes, stats: Stats) -> None:
    """Round the Camelot wheel, each major key beside its relative minor."""
    _count_panel(axes, "Key", "key, with its number on the Camelot wheel")
    majors, minors = (sorted(mode, key=keys.wheel_number) for mode in (range(12), range(12, 24)))
    for mode, shift, colour, label in (
        (majors, -0.2, theme.PALE_BLUE, "major"),
        (minors, 0.2, theme.BLUE, "minor"),
    ):
        axes.bar(
            np.arange(12) + shift,
            [stats.keys[keys.name(key)] for key in mode],
            0.38,
            color=colour,
            label=label,
        )
    names = [
        f"{keys.short_name(major)}\n{keys.short_name(minor)}\n{keys.wheel_number(major)}"
        for major, minor in zip(majors, minors, strict=True)
    ]
    axes.set_xticks(range(12), names)
    axes.set_ylim(bottom=0)
    theme.legend(axes)


def _moods(axes: Axes, stats: Stats) -> None:
    known = max(sum(stats.moods.values()), 1)
    theme.mood_plane(
        axes, "Mood", captions={mood: f"{mood} {count / known:.0%}" for mood, count in stats.moods.items()}
    )
    counts = np.array(stats.mood_plane)
    energy, valence = (np.array(np.nonzero(counts)) + 0.5) / len(counts)
    colours = [theme.MOOD_COLOURS[MOODS[number]] for number in mood_numbers(energy, valence)]
    most = counts.max() or 1
    axes.scatter(valence, energy, _LARGEST_DOT * counts[counts > 0] / most, colours, linewidths=0)
    axes.scatter(
        [], [], _LARGEST_DOT, theme.MUTED, linewidths=0, label=f"{most:,} track{'s' * int(most > 1)}"
    )
    theme.legend(axes)
