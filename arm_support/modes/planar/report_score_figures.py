"""Figures of the line-tracing metrics: progress over time, box plots and a comparison."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure

from arm_support.analysis.cases import METRICS, Case
from arm_support.analysis.figures import (
    FAINT,
    HALF,
    INK,
    WHOLE,
    joined,
    label,
    legend_below,
    legend_entry,
)
from arm_support.analysis.mode_styles import ModeStyles
from arm_support.analysis.movements import Movement
from arm_support.analysis.statistics import Comparison, summarise
from arm_support.arrays import Array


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
    """Plot each case's medians and quartiles. `cases` is keyed by their chapter numbers."""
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
