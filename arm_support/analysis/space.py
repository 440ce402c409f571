"""Finds and scores the reaches to targets in a trial with `dof:=3`."""

from dataclasses import dataclass

import numpy as np

from arm_support.analysis.reaching import Reach, score_reach
from arm_support.analysis.tracks import read_pose_track
from arm_support.analysis.trials import Trial
from arm_support.arrays import Array
from arm_support.cues import Cue
from arm_support.protocols.spatial_reaching import DWELL, LETTING_GO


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
