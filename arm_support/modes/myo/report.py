"""What myocontrol adds to a report: target reaching, and the pattern model's confusion table."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import astuple, dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from arm_support.analysis.cases import Case, PlotStyle, grouped
from arm_support.analysis.figures import CM, FAINT, HALF, INK, WHOLE, draw, joined
from arm_support.analysis.metrics import Reach, score_reach
from arm_support.analysis.page import Column, Page
from arm_support.analysis.parameter_table import ADMITTANCE, ENVELOPE, Titles
from arm_support.analysis.report import FamilyReport, Section
from arm_support.analysis.trials import Trial, read_pose_track
from arm_support.arrays import Array
from arm_support.config import Config
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.mode import Mode
from arm_support.cues import RELAX
from arm_support.errors import ArmSupportError
from arm_support.modes.myo.cursor import PIXEL, TargetSettings, as_driven, is_cursor
from arm_support.modes.registry import find_mode
from arm_support.storage.models import read_model

# The protocol times a stay by its own clock, and sees a pose later than the recorder may, s.
SLACK = 0.1
_STYLES = {
    "myo_direct": PlotStyle("#E69F00", "-", "v"),
    "myo_pattern": PlotStyle("#0072B2", "--", "P"),
}
_SCORES = (
    Column("reaching_time_s", "Reaching time (s)", ".1f"),
    Column("path_efficiency_percent", "Path efficiency (%)", ".0f"),
    Column("throughput_bit_s", "Throughput (bit/s)", ".2f"),
)
_SUMMARY = (
    Column("control", "Control"),
    Column("dof", "DOF", "d"),
    Column("trials", "Trials", "d"),
    Column("reached", "Reached", "d"),
    _SCORES[0],
    Column("reaching_time_sd", "SD", ".1f"),
    *_SCORES[1:],
    Column("overshoots", "Overshoots", ".2f"),
)
_TRIALS = (
    Column("mode", "Mode"),
    Column("control", "Control"),
    Column("target", "Target", "d"),
    Column("repetition", "Trial", "d"),
    Column("reached", "Reached"),
    Column("overshoots", "Overshoots", "d"),
    *_SCORES,
)


@dataclass(frozen=True, eq=False)
class TargetAttempt:
    """One scored attempt at a target. Practice and interrupted attempts are not scored."""

    mode: str
    control: str  # the mode, or its regression
    target: int
    number: int
    goal: Array  # like `path`, from the start
    radius: float
    path: Array
    score: Reach

    @property
    def dof(self) -> int:
        return int(np.count_nonzero(np.abs(self.goal) > 1e-6))


def _read_attempts(trial: Trial) -> list[TargetAttempt]:
    """Find and score the attempts at a target in one bag."""
    if trial.kind != "trials" or trial.mode not in _STYLES or not len(trial.positions):
        return []
    targets = TargetSettings.pick(trial.parameters)
    regression = trial.mode == "myo_pattern" and trial.parameters.get("decoder") == "regression"
    cues, times, positions = read_pose_track(trial)
    attempts = []
    for (began, cue), (ended, _) in pairwise([*cues, (math.inf, RELAX)]):
        during = slice(*np.searchsorted(times, [began, ended]))
        elapsed, path = times[during] - began, positions[during, :2] - cue.start
        if cue.action != "reach" or not cue.repetition or cue.amount <= 0 or not len(path):
            continue
        goal, dwell = np.subtract(cue.end, cue.start), targets.target_dwell
        score = score_reach(elapsed, path, goal, cue.amount, max(dwell - SLACK, dwell / 2))
        if score.reached or elapsed[-1] > targets.target_timeout - SLACK:
            control = "Regression" if regression else find_mode(trial.mode).title
            numbers = cue.line, cue.repetition
            attempts.append(
                TargetAttempt(trial.mode, control, *numbers, goal, cue.amount, path, score)
            )
    return attempts


def _main_parameters(mode: Mode, values: Mapping[str, Any]) -> Titles:
    """Return the parameters to list; a simulated cursor's mass and damping are in the text."""
    of_cursor = {name: ADMITTANCE[name] for name in ("dead_band", "max_speed")}
    return (of_cursor if values.get("robot") == "sim" else ADMITTANCE) | ENVELOPE


def add(page: Page, case: Case) -> None:
    if attempts := _attempts(case):
        _add_reaches(page, case, attempts)
    for number, session in enumerate(case.sessions, 1):
        if session.profile and (path := session.profile.models.get("pattern")):
            # The scores of the task stand without a model that was moved or edited.
            with suppress(ArmSupportError, KeyError, TypeError, ValueError):
                held_out = read_model(path).settings["history"]["held_out"]
                _add_confusion(page, number, held_out["classes"], held_out["confusion"])


def add_comparison(page: Page, cases: Sequence[Case]) -> None:
    if len(own := [case for case in cases if _attempts(case)]) > 1:
        page.chapter(f"Target reaching in {len(own)} sessions", "reaching", {})
        page.table(
            "sessions",
            [Column("session", "Session"), *_SUMMARY],
            [
                [case.title + " (simulated)" * case.simulated, *row]
                for case in own
                for row in _summary(_attempts(case))
            ],
            "Means over each session's trials.",
        )


@lru_cache(maxsize=64)
def _attempts(case: Case) -> list[TargetAttempt]:
    """Return the case's attempts at targets. Of one that was repeated, only the last counts."""
    latest = {
        (number, each.control, each.target, each.number): each
        for number, session in enumerate(case.sessions)
        for trial in session.trials
        for each in _read_attempts(trial)
    }
    return [latest[key] for key in sorted(latest)]


def _add_reaches(page: Page, case: Case, attempts: list[TargetAttempt]) -> None:
    page.heading("Target reaching")
    page.table(
        "reaching",
        _SUMMARY,
        _summary(attempts),
        "Means, without each target's first trials. Time, efficiency and throughput are of the "
        "targets reached, up to the entry that lasted. An overshoot is leaving the target again.",
    )
    if feels := _feels(case):
        page.text(f"The cursor had {'; then '.join(feels)}.", "aside")
    controls = grouped(attempts, lambda each: each.control)
    page.figure(
        "reaching_paths",
        draw(_plot_paths, controls, simulated=case.simulated),
        "Every path that counts. Those that missed their target are dotted.",
    )
    page.figure(
        "reaching_times",
        draw(_plot_times, attempts, simulated=case.simulated),
        "Reaching times. A dot is a trial that reached its target; the bar is the mean.",
    )
    with page.folded("Each trial"):
        rows = [[a.mode, a.control, a.target, a.number, *astuple(a.score)] for a in attempts]
        page.table("reaches", _TRIALS, rows, "Each trial that counts.", metrics=True)


def _conditions(
    attempts: Sequence[TargetAttempt],
) -> list[tuple[tuple[str, int], list[TargetAttempt]]]:
    return sorted(grouped(attempts, lambda each: (each.control, each.dof)).items())


def _values(attempts: Sequence[TargetAttempt], score: Column) -> list[float]:
    return [value for each in attempts if (value := getattr(each.score, score.key)) is not None]


def _summary(attempts: Sequence[TargetAttempt]) -> list[list[object]]:
    rows: list[list[object]] = []
    for condition, own in _conditions(attempts):
        columns = [_values(own, score) for score in _SCORES]
        time, *others = (float(np.mean(each)) if each else None for each in columns)
        spread = float(np.std(columns[0], ddof=1)) if len(columns[0]) > 1 else None
        reached = sum(each.score.reached for each in own)
        overshoots = float(np.mean([each.score.overshoots for each in own]))
        rows.append([*condition, len(own), reached, time, spread, *others, overshoots])
    return rows


def _feels(case: Case) -> list[str]:
    known = [each.parameters for each in case.trials]
    driven = [
        as_driven(Config(each))[AdmittanceSettings]
        for each in known
        if "cursor_preset" in each and is_cursor(Config(each))
    ]
    feels = (f"A = {e.mass * PIXEL:.2g} and B = {e.damping * PIXEL:.2g}" for e in driven)
    return list(dict.fromkeys(feels))


def _add_confusion(page: Page, number: int, classes: list[str], counts: list[list[int]]) -> None:
    matrix = np.array(counts, int).reshape(len(classes), len(classes))
    rows = [[str(name), *row] for name, row in zip(classes, matrix.tolist(), strict=True)]
    page.heading("Pattern model")
    page.table(
        f"confusion_{number}",
        [
            Column("asked", "Asked for"),
            *(Column(f"as_{n}", f"Taken for {n}", "d") for n in classes),
        ],
        rows,
        "Windows of the latest training, each decided by a model that had not seen its "
        f"repetition: {100 * matrix.trace() / max(matrix.sum(), 1):.1f} % are right.",
    )


def _plot_paths(figure: Figure, controls: dict[str, list[TargetAttempt]]) -> None:
    figure.set_size_inches(HALF if len(controls) == 1 else WHOLE, 3.3)
    panels = figure.subplots(1, len(controls), sharex=True, sharey=True, squeeze=False)[0]
    for axes, (control, own) in zip(panels, controls.items(), strict=True):
        for reached, dashes in ((True, "-"), (False, ":")):
            paths = joined(CM * each.path for each in own if each.score.reached == reached)
            axes.plot(*paths, dashes, c=_STYLES[own[0].mode].colour, lw=0.7, alpha=0.8)
        for each in {each.target: each for each in own}.values():
            centre, radius = CM * each.goal, CM * each.radius
            axes.add_patch(Circle(tuple(centre), radius, fc="none", ec=FAINT, lw=1))
            beyond = centre * (1 + 2 * radius / np.linalg.norm(centre))
            axes.text(*beyond, str(each.target), ha="center", va="center", c=INK)
        axes.set(title=control, xlabel="x (cm)", aspect="equal")
        axes.margins(0.12)
    panels[0].set_ylabel("y (cm)")


def _plot_times(figure: Figure, attempts: Sequence[TargetAttempt]) -> None:
    conditions = _conditions(attempts)
    figure.set_size_inches(HALF if len(conditions) <= 2 else WHOLE, 3.3)
    axes = figure.subplots()
    for place, (_, own) in enumerate(conditions):
        if times := _values(own, _SCORES[0]):
            beside = place + np.linspace(-0.15, 0.15, len(times) + 2)[1:-1]
            axes.plot(beside, times, "o", c=_STYLES[own[0].mode].colour, ms=3, mew=0, alpha=0.8)
            axes.hlines(np.mean(times), place - 0.25, place + 0.25, color=INK, lw=1.2)
    names = [f"{control}\n{dof} DOF" for (control, dof), _ in conditions]
    axes.set_xticks(range(len(names)), names)
    top = 1.1 * max(_values(attempts, _SCORES[0]), default=1.0)
    axes.set(xlim=(-0.6, len(names) - 0.4), ylim=(0, top), ylabel="Reaching time (s)")


REPORT = FamilyReport(_main_parameters, (Section(20, add, add_comparison),), _STYLES)
