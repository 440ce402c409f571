"""The trials of `dof:=3`: the path in space, and each reach to a target."""

from dataclasses import dataclass

import numpy as np

from arm_support.analysis.playback import ABSURD
from arm_support.analysis.reaching import Reach, score_reach
from arm_support.analysis.trials import Trial
from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.cues import Cue
from arm_support.protocols.planar.targets import DWELL, LETTING_GO
from arm_support.storage.bag_reader import BagReader
from arm_support.storage.messages import cue_of

_POSITION = tuple(f"pose.position.{axis}" for axis in "xyz")


@dataclass(frozen=True, eq=False)
class Touch:
    """One attempt at a target."""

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
        """Of the target, above home."""
        return round(100 * (self.cue.end[2] - self.cue.start[2]), 1)


def read_space(trial: Trial) -> tuple[Array, list[Touch]]:
    """The whole path in the task frame, and the attempts in it."""
    rows, cues = [np.empty((0, 4))], []
    for batch in BagReader(trial.path).batches(("robot/pose", "cue")):
        if "robot/pose" in batch:
            columns = batch["robot/pose"].columns(*_POSITION)
            rows.append(
                np.column_stack([columns["received"] * 1e-9, *(columns[c] for c in _POSITION)])
            )
        if "cue" in batch:
            cues += [(when * 1e-9, cue_of(m)) for _, when, m in batch["cue"].messages("amount")]
    poses = np.vstack(rows)
    poses = poses[(np.abs(poses[:, 1:]) < ABSURD).all(axis=1)]
    task = TaskFrame(TaskSettings.pick(trial.provenance.parameters if trial.provenance else {}))
    times, path = poses[:, 0], task.points_from_base(poses[:, 1:])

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
        touches.append(Touch(trial.mode, cue, path[own], score, index + 1 < len(cues), drift, rise))
    return path, touches
