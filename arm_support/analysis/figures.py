"""Draws Matplotlib figures as SVG, in the size and style that all of the report's share."""

import io
import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from arm_support.analysis.cases import ModeStyles
from arm_support.analysis.page import Drawing, printable
from arm_support.arrays import Array

# Two columns of a journal, and one; inches.
WHOLE, HALF = 7.2, 3.6
CM = 100
INK, FAINT = "#1f2937", "#9ca3af"

_STYLE: Any = {
    "font.size": 8,
    "font.sans-serif": ["Arial", "Liberation Sans", "Helvetica", "DejaVu Sans"],
    "axes.titlesize": 9,
    "axes.titley": 1.0,  # or each draw searches for a free place
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 7.5,
    "text.parse_math": False,
    "text.usetex": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "arm_support",
}
# More points than this in one panel add only to the size of the file.
_MOST_POINTS = 6000
_LONGEST_LABEL = 30


def draw(plot: Callable[..., None], *data: Any, simulated: bool) -> Drawing:
    """Return the SVG that `plot(figure, *data)` sizes and draws, marked as such if `simulated`."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The text stays text, so it is the reader's fonts that must have its letters.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(layout="constrained")
        plot(figure, *data)
        if simulated:
            figure.suptitle("Simulated", x=0.008, ha="left", color="#9A3412", size=8, weight="bold")
        text = io.StringIO()
        # `savefig` would draw everything twice.
        FigureCanvasSVG(figure).print_svg(text, metadata={"Date": None, "Creator": None})
    return Drawing(text.getvalue(), half=figure.get_figwidth() <= HALF)


def label(text: str) -> str:
    """Shorten a name from the data so that it leaves room for the plot."""
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL // 2]}…{text[1 - _LONGEST_LABEL // 2 :]}"
    return printable(text)


def legend_entry(modes: ModeStyles, mode: str) -> Line2D:
    """Return a legend's entry with the mode's marker and title."""
    colour, _, marker = modes.style(mode)
    return Line2D([], [], color=colour, marker=marker, ms=4, ls="", label=label(modes.title(mode)))


def legend_below(figure: Figure, keys: Sequence[Artist], rows: int = 1) -> None:
    # Matplotlib makes room for a figure's legend by itself only from 3.7 on.
    room = (0.05 + 0.17 * rows) / figure.get_figheight()
    figure.set_layout_engine(ConstrainedLayoutEngine(rect=(0, room, 1, 1 - room)))
    columns = math.ceil(len(keys) / rows)
    figure.legend(
        handles=keys, loc="lower center", ncols=columns, borderaxespad=0, columnspacing=1.2
    )


def joined(paths: Iterable[Array]) -> Array:
    """Thin the paths and join them into the x and y of one line, with NaN between them."""
    paths = [path for path in paths if len(path)]
    share = max(_MOST_POINTS // max(len(paths), 1), 12)
    pieces = [np.empty((0, 2))]
    for path in paths:
        kept = np.linspace(0, len(path) - 1, min(len(path), share)).round().astype(int)
        pieces += [path[kept], np.full((1, 2), np.nan)]
    return np.vstack(pieces).T
