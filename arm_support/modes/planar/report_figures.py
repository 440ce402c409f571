"""The planar report's figures: paths, areas and the field from above, and the tracing metrics."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from arm_support.analysis.cases import METRICS, Case, ModeStyles
from arm_support.analysis.figures import (
    CM,
    FAINT,
    HALF,
    INK,
    WHOLE,
    joined,
    label,
    legend_below,
    legend_entry,
)
from arm_support.analysis.movements import Movement
from arm_support.analysis.statistics import Comparison, summarise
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
    _frame(axes)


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
    _frame(axes)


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
    _frame(*panels)
    return panels


def _frame(*panels: Axes) -> None:
    for axes in panels:
        axes.set_aspect("equal")
        axes.set_xlabel("x, to the right (cm)")
        axes.locator_params(nbins=5, steps=[1, 2, 5, 10])
    panels[0].set_ylabel("y, away (cm)")


def _ring(corners: Array) -> Array:
    return CM * np.vstack([corners, corners[:1]]).T


def completion(figure: Figure, case: Case) -> None:
    by_mode = case.by_mode
    figure.set_size_inches(HALF if len(by_mode) == 1 else WHOLE, 2.3)
    panels = figure.subplots(1, len(by_mode), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (mode, attempts) in zip(panels, by_mode.items(), strict=True):
        colour = case.modes.style(mode).colour
        curves = [_progress(each.movement) for each in attempts]
        axes.axhline(100, color=FAINT, lw=0.6, ls=":")
        axes.plot(*joined(curves), color=colour, lw=0.7 if len(curves) < 50 else 0.3)
        ends = np.array([curve[-1] for curve in curves])
        axes.plot(*ends.T, "o", color=colour, ms=2)
        axes.set(title=label(case.modes.title(mode)), xlabel="Time (s)")
    panels[0].set(ylabel=METRICS["ptc_percent"], xlim=(0, None), ylim=(0, None))


def _progress(movement: Movement) -> Array:
    start, end = np.array(movement.cue.start), np.array(movement.cue.end)
    share = (movement.positions - start) @ (end - start) / np.sum((end - start) ** 2)
    return np.column_stack([movement.times, 100 * share])


def boxes(figure: Figure, case: Case, comparisons: Mapping[str, Comparison]) -> None:
    figure.set_size_inches(WHOLE, 2.7)
    for axes, (metric, heading) in zip(figure.subplots(1, 4), METRICS.items(), strict=True):
        samples = {mode: list(own.values()) for mode, own in case.samples(metric).items()}
        for place, (mode, values) in enumerate(samples.items()):
            if values:
                _box(axes, place, values, case.modes.style(mode).colour)
        names = [
            f"{label(case.modes.title(mode))}\nn = {len(own)}" for mode, own in samples.items()
        ]
        axes.set_xticks(range(len(samples)), names)
        axes.set(title=heading, xlim=(-0.6, len(samples) - 0.4))
        if metric == "ptc_percent":
            axes.set_ylim(_unmagnified(axes.get_ylim()))
        axes.locator_params("y", nbins=6, steps=[1, 2, 5, 10])
        if metric in comparisons:
            _brackets(axes, list(samples), comparisons[metric])


def _unmagnified(limits: tuple[float, float]) -> tuple[float, float]:
    """Widen the completion axis to at least 90 to 101 %, so that tiny differences look tiny."""
    return min(limits[0], 90), max(limits[1], 101)


def _box(axes: Axes, place: int, values: Sequence[float], shade: str) -> None:
    line = {"color": shade, "linewidth": 0.8}
    axes.boxplot(
        [values],
        positions=[place],
        widths=0.55,
        whis=1.5,
        patch_artist=True,
        manage_ticks=False,
        boxprops={"facecolor": to_rgba(shade, 0.2), "edgecolor": shade, "linewidth": 0.8},
        whiskerprops=line,
        capprops=line,
        medianprops=line | {"linewidth": 1.6, "solid_capstyle": "butt"},
        flierprops={"marker": "+", "markersize": 5, "markeredgecolor": shade},
    )


def _brackets(axes: Axes, modes: list[str], comparison: Comparison) -> None:
    """Draw a bracket with a star above each pair of boxes that differ significantly."""
    low, high = axes.get_ylim()
    step = 0.1 * (high - low)
    spans = [(modes.index(p.first), modes.index(p.second)) for p in comparison.pairs if p.differs]
    for level, (a, b) in enumerate(sorted(spans, key=lambda span: span[1] - span[0])):
        y = high + level * step
        axes.plot([a, a, b, b], [y - step / 4, y, y, y - step / 4], color=INK, lw=0.6)
        axes.text((a + b) / 2, y, "*", ha="center", va="center", size=10)
    axes.set_ylim(low, high + len(spans) * step)


def side_by_side(figure: Figure, styles: ModeStyles, cases: Mapping[int, Case]) -> None:
    """Plot each tracing metric's median and quartiles, a row per case; keys are chapter numbers."""
    modes = sorted({mode for case in cases.values() for mode in case.by_mode}, key=styles.order)
    height = 1.1 + len(cases) * (0.2 + 0.1 * len(modes))
    figure.set_size_inches(WHOLE, height)
    panels = figure.subplots(1, 4, sharey=True)
    for axes, (metric, heading) in zip(panels, METRICS.items(), strict=True):
        samples = [case.samples(metric) for case in cases.values()]
        for index, mode in enumerate(modes):
            rows = np.arange(len(cases)) + 0.22 * (index - (len(modes) - 1) / 2)
            summaries = [summarise(list(each.get(mode, {}).values())) for each in samples]
            median, lower, upper = np.array([each[-3:] for each in summaries], dtype=float).T
            colour, _, marker = styles.style(mode)
            axes.plot([lower, upper], [rows, rows], color=colour, lw=1)
            axes.plot(median, rows, marker, color=colour, ms=3.5)
        for row in range(1, len(cases), 2):
            axes.axhspan(row - 0.5, row + 0.5, color="#f3f4f6", lw=0, zorder=0)
        axes.set_title(heading)
        if metric == "ptc_percent":
            axes.set_xlim(_unmagnified(axes.get_xlim()))
        axes.tick_params(left=False)
        axes.locator_params("x", nbins=4, steps=[1, 2, 5, 10])
    names = [
        f"{number}. {label(case.participant)}" + "\n(simulated)" * case.simulated
        for number, case in cases.items()
    ]
    panels[0].set_yticks(range(len(cases)), names)
    panels[0].set_ylim(len(cases) - 0.5, -0.5)
    legend_below(figure, [legend_entry(styles, mode) for mode in modes])
