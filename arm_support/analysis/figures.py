"""The report's figures, as SVG."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arm_support.analysis.trials import Trial
from arm_support.control.modes import MODES
from arm_support.control.stiffness import StiffnessField
from arm_support.control.workspace import convex_hull
from arm_support.storage.profile import Lines

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = {"semg": "#0072B2", "fsc": "#009E73", "fnc": "#D55E00"}
_STYLE: Any = {
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "text.parse_math": False,
    "svg.hashsalt": "arm_support",
}
CM = 100


def mode_title(name: str) -> str:
    return MODES[name].title if name in MODES else name


def field_figure(field: StiffnessField, lines: Lines | None, simulated: bool) -> str:
    with matplotlib.rc_context(_STYLE):
        figure = Figure(figsize=(6.0, 3.2), layout="constrained")
        axes = figure.subplots()
        rows, columns = field.forces.shape[:2]
        x = CM * np.linspace(field.low[0], field.high[0], columns)
        y = CM * np.linspace(field.low[1], field.high[1], rows)
        size = np.linalg.norm(field.forces, axis=2)
        filled = axes.contourf(x, y, size, levels=12, cmap="YlOrBr")
        some_x, some_y = slice(1, None, 3), slice(2, None, 6)
        arrows = axes.quiver(
            x[some_x], y[some_y], *field.forces[some_y, some_x].transpose(2, 0, 1), width=0.003
        )
        if lines:
            # Beyond the workspace the grid only repeats its edge.
            (outline,) = axes.fill(*CM * lines.workspace().corners.T, fill=False, ec="0.6", lw=0.6)
            filled.set_clip_path(outline)
            arrows.set_clip_path(outline)
        figure.colorbar(filled, label="Stiffness force (N)", shrink=0.8)
        _label(axes, first=True)
        return _svg(figure, simulated)


def traces_figure(by_mode: Mapping[str, Sequence[Trial]], simulated: bool) -> str:
    with matplotlib.rc_context(_STYLE):
        width = 6.0 if len(by_mode) == 1 else 3.3 * len(by_mode)
        figure = Figure(figsize=(width, 0.9 + 0.48 * width / len(by_mode)), layout="constrained")
        panels = figure.subplots(1, len(by_mode), sharex=True, sharey=True, squeeze=False)[0]
        for axes, (mode, trials) in zip(panels, by_mode.items(), strict=True):
            _traces(axes, trials, COLOURS.get(mode, "0.3"))
            axes.set_title(mode_title(mode))
            _label(axes, first=axes is panels[0])
        return _svg(figure, simulated)


def _traces(axes: Axes, trials: Sequence[Trial], colour: str) -> None:
    movements = [movement for trial in trials for movement in trial.movements]
    for ends in sorted({(each.cue.start, each.cue.end) for each in movements}):
        axes.plot(*CM * np.array(ends).T, color="0.15", lw=0.7, ls="--", marker="o", ms=2.5)
    if movements:
        hull = convex_hull(np.vstack([each.positions for each in movements]))
        axes.fill(*CM * hull.T, color=colour, alpha=0.1, lw=0)
    for movement in movements:
        axes.plot(*CM * movement.positions.T, color=colour, lw=1.1, alpha=0.85)
    for trial in trials:
        if not trial.movements:
            axes.plot(*CM * trial.positions.T, color=colour, lw=0.7)


def _label(axes: Axes, first: bool) -> None:
    axes.set_aspect("equal")
    axes.set_xlabel("x, to the right (cm)")
    if first:
        axes.set_ylabel("y, away (cm)")


def _svg(figure: Figure, simulated: bool) -> str:
    if simulated:
        figure.suptitle("Simulated", x=0.01, ha="left", color="#9A3412", size=9, weight="bold")
    text = io.StringIO()
    figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()
