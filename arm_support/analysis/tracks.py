"""Reads every pose and cue of a bag, timed by the recorder's clock so that they compare."""

from typing import NamedTuple

import numpy as np

from arm_support.analysis.bag_scanner import ABSURD, POSITION
from arm_support.analysis.trials import Trial
from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.cues import Cue
from arm_support.messages.conversions import cue_of
from arm_support.storage.bag_reader import BagReader


class PoseTrack(NamedTuple):
    cues: list[tuple[float, Cue]]  # each with its time
    times: Array  # s since 1970
    path: Array  # x, y and z in the task frame


def read_pose_track(trial: Trial) -> PoseTrack:
    cues, times, points = [], [np.empty(0)], [np.empty((0, 3))]
    for batch in BagReader(trial.path).batches(["cue", "robot/pose"]):
        if "cue" in batch:
            cues += [(at * 1e-9, cue_of(each)) for _, at, each in batch["cue"].messages("amount")]
        if "robot/pose" in batch:
            columns = batch["robot/pose"].columns(*POSITION)
            found = np.column_stack([columns[name] for name in POSITION])
            valid = (np.abs(found) < ABSURD).all(axis=1)
            times.append(columns["received"][valid] * 1e-9)
            points.append(found[valid])
    task = TaskFrame(TaskSettings.pick(trial.parameters))
    return PoseTrack(cues, np.concatenate(times), task.points_from_base(np.concatenate(points)))
