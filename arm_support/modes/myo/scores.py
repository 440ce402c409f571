"""Finds and scores the attempts at a target in a bag of myocontrol."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from arm_support.analysis.cases import mode_title
from arm_support.analysis.reaching import Reach, score_reach
from arm_support.analysis.tracks import track_of
from arm_support.analysis.trials import Trial
from arm_support.arrays import Array
from arm_support.cues import RELAX
from arm_support.modes.myo.cursor import TargetSettings

# The protocol times a stay by its own clock, and sees a pose later than the recorder may, s.
SLACK = 0.1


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
    if (
        trial.kind != "trials"
        or trial.mode not in ("myo_direct", "myo_pattern")
        or not len(trial.positions)
    ):
        return []
    targets = TargetSettings.pick(trial.parameters)
    regression = trial.mode == "myo_pattern" and trial.parameters.get("decoder") == "regression"
    cues, times, positions = track_of(trial)
    attempts = []
    for (began, cue), (ended, _) in pairwise([*cues, (math.inf, RELAX)]):
        during = slice(*np.searchsorted(times, [began, ended]))
        elapsed, path = times[during] - began, positions[during, :2] - cue.start
        if cue.action != "reach" or not cue.repetition or cue.amount <= 0 or not len(path):
            continue
        goal, dwell = np.subtract(cue.end, cue.start), targets.target_dwell
        score = score_reach(elapsed, path, goal, cue.amount, max(dwell - SLACK, dwell / 2))
        if score.reached or elapsed[-1] > targets.target_timeout - SLACK:
            control = "Regression" if regression else mode_title(trial.mode)
            numbers = cue.line, cue.repetition
            attempts.append(Attempt(trial.mode, control, *numbers, goal, cue.amount, path, score))
    return attempts
