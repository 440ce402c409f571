"""Finds and scores the attempts at a target in a bag of myocontrol."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from arm_support.analysis.reaching import Reach, score_reach
from arm_support.analysis.tracks import read_pose_track
from arm_support.analysis.trials import Trial
from arm_support.arrays import Array
from arm_support.cues import RELAX
from arm_support.modes.myo.cursor import TargetSettings
from arm_support.modes.registry import find_mode

# The protocol times a stay by its own clock, and sees a pose later than the recorder may, s.
SLACK = 0.1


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


def read_attempts(trial: Trial) -> list[TargetAttempt]:
    if (
        trial.kind != "trials"
        or trial.mode not in ("myo_direct", "myo_pattern")
        or not len(trial.positions)
    ):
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
