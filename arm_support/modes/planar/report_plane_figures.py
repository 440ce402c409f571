"""Figures of paths, areas and the stiffness field in the table's plane, seen from above."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from arm_support.analysis.cases import Case
from arm_support.analysis.figures import (
    CM,
    FAINT,
    HALF,
    INK,
    WHOLE,
    joined,
    label,
    legend_below,
)
from arm_support.analysis.mode_styles import ModeStyles
from arm_support.arrays import Array
from arm_support.control.stiffness import StiffnessField
from arm_support.control.workspace import convex_hull
from arm_support.modes.planar.advice import ReachEstimate
from arm_support.storage.profile_entries import Lines

_HALF_HEIGHT = 2.7  # inches


def stiffness_field(figure: Figure, field: StiffnessField, lines: Lines | None) -> None:
    figure.set_size_inches(HALF, _HALF_HEIGHT)
    axes = figure.subplots()
    rows, columns = field.forces.shape[:2]
    x = CM * np.linspace(field.low[0], field.high[0], columns)
    y = CM * np.linspace(field.low[1], field.high[1], rows)
    size = np.linalg.norm(field.forces, axis=2)
    levels = MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(0, max(size.max(), 0.1))
    filled = axes.contourf(x, y, size, levels=levels, cmap="Purples", vmax=1.3 * levels[-1])
    some_x, some_y = (slice(n // 16, None, max(n // k, 1)) for n, k in ((columns, 12), (rows, 7)))
    forces = field.forces[some_y, some_x].transpose(2, 0, 1)
    scale = 11 * max(size.max(), 0.1)
    axes.quiver(x[some_x], y[some_y], *forces, width=0.004, scale=scale, color=INK)
    if lines:
        # Beyond the workspace the grid only repeats its edge.
        (outline,) = axes.fill(*CM * lines.workspace().corners.T, fill=False, ec=FAINT, lw=0.6)
        for artist in axes.collections:
            artist.set_clip_path(outline)
    bar = figure.colorbar(
        filled, label="Stiffness force (N)", location="top", shrink=0.6, aspect=30
    )
    bar.ax.spines["outline"].set_linewidth(0.4)
    _frame([axes])


def traces(figure: Figure, case: Case) -> None:
    panels = _panels(figure, [case.modes.title(mode) for mode in case.by_mode])
    for axes, (mode, attempts) in zip(panels, case.by_mode.items(), strict=True):
        movements = [each.movement for each in attempts]
        paths = joined(CM * each.positions for each in movements)
        axes.plot(
            *paths, color=case.modes.style(mode).colour, lw=0.9 if len(movements) < 50 else 0.3
        )
        lines = {each.cue.line: CM * np.array([each.cue.start, each.cue.end]) for each in movements}
        axes.plot(*joined(lines.values()), color=INK, lw=0.5, ls=(0, (4, 3)), marker="o", ms=2)
        for number, (start, end) in lines.items():
            x, y = end + 0.11 * (end - start)
            axes.text(x, y, str(number), ha="center", va="center", size=7, color=INK)
            axes.update_datalim([(x, y)])


def free_paths(figure: Figure, modes: ModeStyles, by_mode: Mapping[str, Sequence[Array]]) -> None:
    panels = _panels(figure, [modes.title(mode) for mode in by_mode])
    for axes, (mode, paths) in zip(panels, by_mode.items(), strict=True):
        axes.plot(*CM * joined(paths), color=modes.style(mode).colour, lw=0.7)
        # So that an arm which hardly moved is not magnified into one that did.
        axes.update_datalim(CM * paths[0][0] + np.array([[-10, -5], [10, 5]]))


def reached_areas(figure: Figure, case: Case) -> None:
    figure.set_size_inches(HALF, _HALF_HEIGHT)
    axes = figure.subplots()
    cues = [each.movement.cue for own in case.by_mode.values() for each in own]
    passive = convex_hull(np.array([point for cue in cues for point in (cue.start, cue.end)]))
    axes.fill(*CM * passive.T, color="#eceef1", lw=0, label="Passive range")
    for mode, hull in case.hulls.items():
        name = f"{label(case.modes.title(mode))}, {case.area_cm2(mode):.0f} cm²"
        colour, dashes, _ = case.modes.style(mode)
        axes.plot(*_ring(hull), color=colour, ls=dashes, lw=1.2, label=name)
    legend_below(figure, axes.get_legend_handles_labels()[0], rows=2)
    _frame([axes])


def predicted_areas(figure: Figure, case: Case, prospects: Mapping[str, ReachEstimate]) -> None:
    modes, measured = sorted(prospects, key=case.modes.order), case.hulls
    panels = _panels(figure, [case.modes.title(mode) for mode in modes], extra=0.25)
    for axes, mode in zip(panels, modes, strict=True):
        each, colour = prospects[mode], case.modes.style(mode).colour
        axes.plot(*_ring(convex_hull(each.corners())), color=FAINT, lw=0.7)
        for shares, alpha in ((each.utmost, 0.2), (each.easy, 0.45)):
            axes.fill(*_ring(convex_hull(each.corners(shares))), fc=colour, alpha=alpha)
        if mode in measured:
            axes.plot(*_ring(measured[mode]), color=INK, lw=0.9, ls="--")
    keys = [
        Line2D([], [], color=FAINT, lw=0.7, label="Passive"),
        Patch(fc=INK, alpha=0.15, label="At most"),
        Patch(fc=INK, alpha=0.45, label="With ease"),
        Line2D([], [], color=INK, lw=0.9, ls="--", label="Measured"),
    ]
    legend_below(figure, keys if measured.keys() & modes else keys[:-1])


def _panels(figure: Figure, titles: Sequence[str], extra: float = 0.0) -> list[Axes]:
    width = HALF if len(titles) == 1 else WHOLE
    figure.set_size_inches(width, 0.85 + extra + 0.48 * width / len(titles))
    panels = list(figure.subplots(1, len(titles), sharex=True, sharey=True, squeeze=False)[0])
    for axes, title in zip(panels, titles, strict=True):
        axes.set_title(label(title))
    _frame(panels)
    return panels


def _frame(panels: Sequence[Axes]) -> None:
    for axes in panels:
        axes.set_aspect("equal")
        axes.set_xlabel("x, to the right (cm)")
        axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
    panels[0].set_ylabel("y, away (cm)")


def _ring(corners: Array) -> Array:
    return CM * np.vstack([corners, corners[:1]]).T
