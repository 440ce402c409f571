"""The reaches to a target in a bag, and their scores."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from arm_support.analysis.cases import mode_title
from arm_support.analysis.trials import Trial
from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.control.modes import modes_of
from arm_support.control.myo.cursor import TargetSettings
from arm_support.cues import RELAX, Cue
from arm_support.storage.bag_reader import BagReader
from arm_support.storage.messages import cue_of

# The protocol times a stay by its own clock, and sees a pose later than the recorder may, s.
SLACK = 0.1
_POSITION = tuple(f"pose.position.{axis}" for axis in "xyz")


@dataclass(frozen=True)
class Reach:
    """A reach that failed has only its overshoots."""

    reached: bool
    overshoots: int
    reaching_time_s: float | None = None
    path_efficiency_percent: float | None = None
    throughput_bit_s: float | None = None


def score_reach(times: Array, path: Array, target: Array, radius: float, dwell: float) -> Reach:
    """`times` count from the target's appearance; `path` has a row of x and y for each.

    The reach ends on entering the target for the first stay of `dwell`.
    """
    inside = np.linalg.norm(path - target, axis=1) <= radius
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    entries, lasts = edges[::2], edges[1::2] - 1
    stays = np.flatnonzero(times[lasts] - times[entries] >= dwell)
    if len(stays) == 0:
        return Reach(False, int(np.sum(lasts < len(times) - 1)))
    overshoots, entry = int(stays[0]), entries[stays[0]]
    time = float(times[entry])
    travelled = np.linalg.norm(np.diff(path[: entry + 1], axis=0), axis=1).sum()
    if time <= 0 or travelled == 0:  # it began in the target
        return Reach(True, overshoots)
    distance = float(np.linalg.norm(target - path[0]))
    efficiency = 100 * (distance - radius) / travelled
    difficulty = math.log2(distance / (2 * radius) + 1)
    return Reach(True, overshoots, time, float(efficiency), difficulty / time)


@dataclass(frozen=True, eq=False)
class Attempt:
    """One trial that counts: it is not among the first, and was not broken off."""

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


def attempts_of(trial: Trial) -> list[Attempt]:
    if trial.kind != "trials" or trial.mode not in modes_of("myo") or not len(trial.positions):
        return []
    parameters = trial.provenance.parameters if trial.provenance else {}
    targets, task = TargetSettings.pick(parameters), TaskFrame(TaskSettings.pick(parameters))
    regression = trial.mode == "myo_pattern" and parameters.get("decoder") == "regression"
    cues, times, points = _read(trial)
    positions = task.points_from_base(points)[:, :2]
    attempts = []
    for (began, cue), (ended, _) in pairwise([*cues, (math.inf, RELAX)]):
        during = slice(*np.searchsorted(times, [began, ended]))
        elapsed, path = times[during] - began, positions[during] - cue.start
        if cue.action != "reach" or not cue.repetition or cue.amount <= 0 or not len(path):
            continue
        goal, dwell = np.subtract(cue.end, cue.start), targets.target_dwell
        score = score_reach(elapsed, path, goal, cue.amount, max(dwell - SLACK, dwell / 2))
        if score.reached or elapsed[-1] > targets.target_timeout - SLACK:
            control = "Regression" if regression else mode_title(trial.mode)
            numbers = cue.line, cue.repetition
            attempts.append(Attempt(trial.mode, control, *numbers, goal, cue.amount, path, score))
    return attempts


def _read(trial: Trial) -> tuple[list[tuple[float, Cue]], Array, Array]:
    """By the recorder's clock, which is the same for a robot and the protocol."""
    cues, times, points = [], [np.empty(0)], [np.empty((0, 3))]
    for batch in BagReader(trial.path).batches(["cue", "robot/pose"]):
        if "cue" in batch:
            cues += [(at * 1e-9, cue_of(each)) for _, at, each in batch["cue"].messages("amount")]
        if "robot/pose" in batch:
            columns = batch["robot/pose"].columns(*_POSITION)
            found = np.column_stack([columns[name] for name in _POSITION])
            valid = np.isfinite(found).all(axis=1)
            times.append(columns["received"][valid] * 1e-9)
            points.append(found[valid])
    return cues, np.concatenate(times), np.concatenate(points)
