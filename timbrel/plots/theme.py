"""The look that all pictures share, and the way from a figure to a file's bytes."""

import io
import threading
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, lru_cache
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from numpy.typing import NDArray

from timbrel_indexer.text import printable

PAPER, INK, MUTED, FAINT = "#fcfaf6", "#22262e", "#6b7280", "#e4e0d8"
BLUE, PALE_BLUE, ACCENT = "#2f6690", "#a9c5db", "#d9532c"
MOOD_COLOURS = {"happy": "#e3a322", "tense": "#c8453b", "sad": "#4a69a8", "calm": "#4c9a7a"}
HEAT = LinearSegmentedColormap.from_list("heat", [PAPER, PALE_BLUE, BLUE, "#14213d"])
SIGNED = LinearSegmentedColormap.from_list("signed", ["#14213d", BLUE, PAPER, ACCENT, "#6e200b"])

_FONT = "DejaVu Sans"
_DOTS_PER_INCH = 120
_HEADING_INCHES = 0.85
_MARGIN_INCHES = 0.15
_TITLE_CHARACTERS_PER_INCH = 6.5
_WAVEFORM_COLUMNS = 1500
# The corner of the mood plane that each quadrant starts from, as valence and energy.
_QUADRANTS = {"happy": (0.5, 0.5), "tense": (0.0, 0.5), "sad": (0.0, 0.0), "calm": (0.5, 0.0)}
# matplotlib's text layout keeps caches that are not safe between threads.
_DRAWING = threading.Lock()


def page(title: str, subtitle: str, *, width: float, height: float) -> Figure:
    """An empty figure under a heading. Sizes are in inches."""
    figure = Figure(figsize=(width, height), facecolor=PAPER)
    left, bottom = _MARGIN_INCHES / width, _MARGIN_INCHES / height
    body = (left, bottom, 1 - 2 * left, 1 - bottom - _HEADING_INCHES / height)
    figure.set_layout_engine("constrained", rect=body, h_pad=0.1, w_pad=0.1)
    heading = literal_text(title, most=int(width * _TITLE_CHARACTERS_PER_INCH))
    figure.text(left * 1.7, 1 - 0.45 / height, **heading, size=16, color=INK)
    figure.text(left * 1.7, 1 - 0.73 / height, **literal_text(subtitle, most=200), size=10.5, color=MUTED)
    return figure


def literal_text(text: str, *, most: int) -> dict[str, Any]:
    """Arguments that draw anyone's text as it is: no mathtext, and in fonts that have its letters."""
    text = printable(text)
    text = text if len(text) <= most else text[: most - 1] + "…"
    fonts = [_font_with(character) for character in text]
    drawable = "".join(character if font else "\ufffd" for character, font in zip(text, fonts, strict=True))
    return {"s": drawable, "family": list(dict.fromkeys([_FONT, *filter(None, fonts)])), "parse_math": False}


@lru_cache(maxsize=4096)
def _font_with(character: str) -> str | None:
    """The first upright font that has the character."""
    for name, file in _fonts():
        with suppress(OSError, RuntimeError):  # a font that was removed or is damaged
            if font_manager.get_font(file).get_char_index(ord(character)):
                return name
    return None


@cache
def _fonts() -> list[tuple[str, str]]:
    """Names and files, ours first. The last-resort font draws only boxes, and the others only mathematics."""
    names = {
        font.name
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        and not font.name.startswith(("Last Resort", "cm", "STIX"))
    }
    ordered = [_FONT, *sorted(names - {_FONT})]
    return [(name, font_manager.findfont(font_manager.FontProperties(family=[name]))) for name in ordered]


def panel_rows(
    figure: Figure, heights: Sequence[float], widths: Sequence[Sequence[float]]
) -> list[list[Axes]]:
    """Each row is laid out by itself, so that one panel's labels do not squeeze the panels below it."""
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    rows = [grid[number].subgridspec(1, len(row), width_ratios=row) for number, row in enumerate(widths)]
    return [[figure.add_subplot(row[column]) for column in range(row.ncols)] for row in rows]


def panel(axes: Axes, title: str, *, x: str = "", y: str = "") -> Axes:
    axes.set_facecolor(PAPER)
    axes.set_title(title, loc="left", size=11, weight="bold", color=INK)
    axes.set_xlabel(x, size=9, color=MUTED)
    axes.set_ylabel(y, size=9, color=MUTED)
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[["left", "bottom"]].set_color(FAINT)
    axes.tick_params(labelsize=8.5, color=FAINT, labelcolor=MUTED)
    axes.minorticks_off()
    return axes


def colour_key(axes: Axes, image: ScalarMappable, label: str) -> Colorbar:
    bar = axes.figure.colorbar(image, ax=axes, pad=0.015, aspect=25)
    bar.set_label(label, size=9, color=MUTED)
    bar.ax.tick_params(labelsize=8, length=0, labelcolor=MUTED)
    bar.ax.spines["outline"].set_visible(False)
    bar.minorticks_off()
    return bar


def legend(axes: Axes) -> None:
    """Above the panel on the right, where it hides nothing."""
    axes.legend(
        loc="lower right", bbox_to_anchor=(1, 0.98), ncols=4, frameon=False, fontsize=8.5, labelcolor=MUTED
    )


def note(axes: Axes, text: str) -> None:
    """Say why a panel is empty."""
    axes.text(0.5, 0.5, text, transform=axes.transAxes, ha="center", va="center", size=10, color=MUTED)


def waveform(
    axes: Axes, samples: NDArray[np.floating], rate: float, *, start: float = 0, colour: str = BLUE
) -> None:
    """The lowest and highest value of each column of the picture."""
    firsts = np.unique(np.linspace(0, len(samples), _WAVEFORM_COLUMNS, endpoint=False).astype(int))
    low, high = np.minimum.reduceat(samples, firsts), np.maximum.reduceat(samples, firsts)
    axes.fill_between(start + firsts / rate, low, high, color=colour, linewidth=0.4)
    axes.set_xlim(start, start + len(samples) / rate)


def marks(axes: Axes, times: Sequence[float] | NDArray[np.floating], label: str) -> None:
    """Lines over the whole height, as for beats."""
    axes.vlines(
        times, 0, 1, transform=axes.get_xaxis_transform(), color=ACCENT, linewidth=0.8, label=label, zorder=0
    )


def mood_plane(axes: Axes, title: str, *, captions: dict[str, str] | None = None) -> None:
    """The four tinted quadrants, each named in its outer corner."""
    panel(axes, title, x="valence (0 unpleasant, 1 pleasant)", y="energy (0 low, 1 high)")
    for mood, (valence, energy) in _QUADRANTS.items():
        colour = MOOD_COLOURS[mood]
        axes.add_patch(
            Rectangle((valence, energy), 0.5, 0.5, color=colour, alpha=0.12, linewidth=0, zorder=0)
        )
        corner = {"ha": "right" if valence else "left", "va": "top" if energy else "bottom"}
        backing = {"facecolor": PAPER, "alpha": 0.8, "linewidth": 0, "boxstyle": "round,pad=0.25"}
        caption = (captions or {}).get(mood, mood)
        where = 0.03 + valence * 1.88, 0.03 + energy * 1.88
        axes.text(*where, caption, corner, size=9.5, weight="bold", color=colour, bbox=backing, zorder=5)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[0, 0.5, 1], yticks=[0, 0.5, 1])


def render(figure: Figure, format: str) -> bytes:
    data = io.BytesIO()
    with _DRAWING:
        figure.savefig(
            data, format=format, dpi=_DOTS_PER_INCH, metadata={"Date": None} if format == "svg" else None
        )
    return data.getvalue()
