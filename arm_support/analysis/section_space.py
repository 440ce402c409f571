"""The report's section on `dof:=3`: the weight model, and reaches to targets in space."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import astuple, dataclass

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from arm_support.analysis.cases import Case, ModeStyles, grouped
from arm_support.analysis.figures import CM, FAINT, WHOLE, draw, joined, legend_below, legend_entry
from arm_support.analysis.metrics import Reach, score_reach
from arm_support.analysis.page import Column, Page
from arm_support.analysis.statistics import median_of
from arm_support.analysis.trials import Trial, read_pose_track
from arm_support.arrays import Array
from arm_support.control.weight import WeightModel
from arm_support.cues import Cue
from arm_support.protocols.spatial_reaching import DWELL, HOLD_TIME, LETTING_GO

MM = 1000
_MODE, _HEIGHT = Column("mode", "Mode"), Column("height_cm", "Height (cm)", ".1f")
_TIME = Column("reaching_time_s", "Time (s)", ".1f")
_EFFICIENCY = Column("path_efficiency_percent", "Path efficiency (%)", ".0f")
_EACH = (
    *(_MODE, Column("repetition", "Repetition", "d"), Column("line", "Line", "d"), _HEIGHT),
    *(Column("finished", "Finished"), Column("reached", "Reached")),
    *(Column("overshoots", "Overshoots", "d"), _TIME, _EFFICIENCY),
    Column("throughput_bit_s", "Throughput (bit/s)", ".2f"),
    *(Column("drift_mm", "Drift (mm)", ".1f"), Column("rise_mm", "Rise (mm)", "+.1f")),
)
_SUMMARY = (
    *(_MODE, _HEIGHT, Column("n", "n", "d"), Column("reached", "Reached", "d"), _TIME, _EFFICIENCY),
    *(Column("drift_mm", "Drift (mm)", ".1f"), Column("most_drift_mm", "At most (mm)", ".1f")),
)
_VIEWS = {"From above": (0, 1), "From behind": (0, 2)}
_AXES = ("Right (cm)", "Away (cm)", "Up (cm)")


@dataclass(frozen=True, eq=False)
class SpatialAttempt:
    """One attempt at reaching a target in space."""

    mode: str
    cue: Cue
    path: Array
    score: Reach
    # False if a fault, a stop or the end of the bag cut it off.
    finished: bool
    # While he was told to let go: the furthest that the arm went, and its change of height, m.
    drift: float | None
    rise: float | None

    @property
    def height_cm(self) -> float:
        """The target's height above home."""
        return round(100 * (self.cue.end[2] - self.cue.start[2]), 1)


def read_space(trial: Trial) -> tuple[Array, list[SpatialAttempt]]:
    """Return a trial's whole path in the task frame, and its attempts at targets."""
    cues, times, path = read_pose_track(trial)
    # A cue holds until the next; only the last can have been cut off.
    edges = np.searchsorted(times, [*(when for when, _ in cues), np.inf])
    touches = []
    for index, (began, cue) in enumerate(cues):
        own = slice(edges[index], edges[index + 1])
        if cue.action != "touch" or not cue.repetition or own.stop <= own.start:
            continue
        score = score_reach(times[own] - began, path[own], np.array(cue.end), cue.amount, DWELL)
        drift = rise = None
        held_out = index + 2 < len(cues) and cues[index + 1][1] == LETTING_GO
        if held_out and len(held := path[own.stop : edges[index + 2]]):
            drift = float(np.linalg.norm(held - held[0], axis=1).max())
            rise = float(held[-1, 2] - held[0, 2])
        touches.append(
            SpatialAttempt(trial.mode, cue, path[own], score, index + 1 < len(cues), drift, rise)
        )
    return path, touches


def add(page: Page, case: Case) -> None:
    trials = [each for each in case.trials if each.in_space]
    if not trials:
        return
    read = [(t.mode, *read_space(t)) for t in trials if t.kind == "trials" and len(t.positions)]
    touches = _counted(case.modes, (each for _, _, own in read for each in own))
    page.heading("Three dimensions")
    paths = [(each.mode, each.path) for each in touches] or [each[:2] for each in read]
    if paths:
        targets = {(each.cue.end, each.cue.amount) for each in touches}
        by_mode = grouped(paths, lambda each: each[0])
        drawing = draw(_paths, case.modes, by_mode, sorted(targets), simulated=case.simulated)
        page.figure(
            "space_paths", drawing, "Paths of the cuff." + " Circles: targets." * bool(touches)
        )
    if touches:
        _add_scores(page, case.modes, touches)
    if case.profile and (model := case.profile.weight):
        page.figure(
            "weight",
            draw(_weight, model, simulated=case.simulated or case.profile.simulated),
            "The modelled force of the relaxed arm on the cuff, less its mean. Colour: upwards. "
            f"Arrows: in the plane. Held-out error: {model.error:.3f} N RMS.",
        )


def _counted(modes: ModeStyles, touches: Iterable[SpatialAttempt]) -> list[SpatialAttempt]:
    """Choose the attempt that is scored at each target: the latest finished, or else the latest."""
    targets = grouped(touches, lambda t: (t.mode, t.cue.repetition, t.cue.line, t.cue.text))
    chosen = [max(reversed(own), key=lambda each: each.finished) for own in targets.values()]
    return sorted(
        chosen, key=lambda t: (modes.order(t.mode), t.cue.repetition, t.cue.line, t.height_cm)
    )


def _add_scores(page: Page, modes: ModeStyles, touches: Sequence[SpatialAttempt]) -> None:
    ordered = sorted(touches, key=lambda each: (modes.order(each.mode), each.height_cm))
    rows = []
    for (mode, height), own in grouped(ordered, lambda each: (each.mode, each.height_cm)).items():
        drifts = [MM * each.drift for each in own if each.drift is not None]
        scores = [each.score for each in own]
        rows.append(
            [
                *(modes.title(mode), height, len(own), sum(each.reached for each in scores)),
                median_of(each.reaching_time_s for each in scores),
                median_of(each.path_efficiency_percent for each in scores),
                *(median_of(drifts), max(drifts, default=None)),
            ]
        )
    page.table(
        "heights",
        _SUMMARY,
        rows,
        f"Medians by the target's height above home. A target is reached by a stay of {DWELL:g} s. "
        f"Drift is the furthest that the arm went in the {HOLD_TIME:g} s for which he then let go.",
    )
    with page.folded("Every reach"):
        each_reach = [
            [
                *(t.mode, t.cue.repetition, t.cue.line, t.height_cm, t.finished, *astuple(t.score)),
                *(None if value is None else MM * value for value in (t.drift, t.rise)),
            ]
            for t in touches
        ]
        page.table("reaches_in_space", _EACH, each_reach, "Rise is the drift's z.", metrics=True)


def _paths(
    figure: Figure,
    modes: ModeStyles,
    by_mode: Mapping[str, Sequence[tuple[str, Array]]],
    targets: Sequence[tuple[tuple[float, ...], float]],
) -> None:
    figure.set_size_inches(WHOLE, 3.1)
    for axes, (title, (a, b)) in zip(figure.subplots(1, 2), _VIEWS.items(), strict=True):
        for mode, own in by_mode.items():
            lines = joined(CM * path[:, [a, b]] for _, path in own)
            axes.plot(*lines, c=modes.style(mode).colour, ls=modes.style(mode).dashes, lw=0.9)
        for end, radius in targets:
            axes.add_patch(Circle((CM * end[a], CM * end[b]), CM * radius, fc="none", ec=FAINT))
        axes.set(title=title, xlabel=_AXES[a], ylabel=_AXES[b])
        axes.set_aspect("equal", "datalim")
    legend_below(figure, [legend_entry(modes, mode) for mode in by_mode])


def _weight(figure: Figure, model: WeightModel) -> None:
    figure.set_size_inches(WHOLE, 2.0)
    area, levels = model.region.area, np.linspace(*model.region.heights, 3)
    x, y = np.linspace(area.corners.min(axis=0), area.corners.max(axis=0), 31).T
    grid = np.stack(np.meshgrid(x, y), axis=-1)
    inside = np.apply_along_axis(area.distance_outside, 2, grid) <= 0
    forces = np.array([[[model.at(np.append(p, z)) for p in row] for row in grid] for z in levels])
    forces -= forces[:, inside].mean(axis=(0, 1))
    limit = max(np.abs(forces[..., 2]).max(), 0.1)
    longest = max(np.linalg.norm(forces[..., :2], axis=-1).max(), 0.1)
    arrows = inside & (np.indices(inside.shape) % 5 == 2).all(axis=0)
    panels = figure.subplots(1, 3, sharey=True)
    for axes, z, layer in zip(panels, levels, forces, strict=True):
        steps = np.linspace(-limit, limit, 15)
        upwards = np.where(inside, layer[..., 2], np.nan)
        shades = axes.contourf(CM * x, CM * y, upwards, steps, cmap="PuOr_r")
        axes.fill(*(CM * area.corners.T), fc="none", ec=FAINT)
        field = axes.quiver(*(CM * grid[arrows].T), *layer[arrows][:, :2].T, scale=8 * longest)
        axes.set(title=f"z = {CM * z:.0f} cm", xlabel=_AXES[0], aspect="equal")
    panels[0].set_ylabel(_AXES[1])
    axes.quiverkey(field, 0.95, 1.08, longest, f"{longest:.1f} N", labelpos="N")
    figure.colorbar(shades, ax=panels, label="Upwards (N)", shrink=0.7, format="%.1f")
