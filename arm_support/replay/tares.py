"""Recovers the force sensor's zero, which a bag does not state, from `ft/raw` and `ft/wrench`."""

from collections.abc import Iterator

import numpy as np

from arm_support.arrays import Array
from arm_support.config import Config
from arm_support.control.geometry import (
    Pose,
    TaskFrame,
    TaskSettings,
    rotate,
    rotation_from_quaternion,
)
from arm_support.control.wrench import Mounting, SensorSettings
from arm_support.messages import topics
from arm_support.replay.recorded import RecordedTrial

_WRENCH = [f"wrench.{part}.{axis}" for part in ("force", "torque") for axis in "xyz"]
_TURN = [f"pose.orientation.{axis}" for axis in "xyzw"]
# A tare has surely taken effect after this long, ns.
SETTLED = 50 * 10**6
SAMPLES = 25


def recorded_tares(trial: RecordedTrial, config: Config) -> Iterator[tuple[int, Array, Pose]]:
    """Yield each tare: its time, what the sensor read then, and the endpoint's pose in `base`.

    `config` is the one with which the bag was recorded.
    """
    tares = list(trial.messages(topics.TARE_POSE))
    if not (tares and trial.has(topics.FT_WRENCH)):
        return
    mounting, task = Mounting(config[SensorSettings]), TaskFrame(config[TaskSettings])
    _, raw_stamps, raw = trial.table(topics.FT_RAW, *_WRENCH)
    received, stamps, wrenches = trial.table(topics.FT_WRENCH, *_WRENCH)
    pose_received, _, turns = trial.table(topics.ROBOT_POSE, *_TURN)

    def bias_at(index: int) -> Array:
        # Each wrench is the mean of the raw samples since the one before it.
        begin, end = np.searchsorted(raw_stamps, stamps[index - 1 : index + 1], "right")
        turn = turns[max(np.searchsorted(pose_received, received[index], "right") - 1, 0)]
        to_task = task.rotation_task_to_base.T @ rotation_from_quaternion(turn)
        tared = np.linalg.solve(mounting.sensor_to_endpoint, rotate(to_task.T, wrenches[index]))
        reading = raw[min(begin, end - 1) : end].mean(axis=0) if end else raw[0]
        return reading - mounting.payload_in_sensor(to_task) - tared

    ends = [when for when, _, _ in tares[1:]] + [received[-1]]
    for (when, _, message), until in zip(tares, ends, strict=True):
        first, last = np.searchsorted(received, [when + SETTLED, until])
        if indices := range(max(first, 1), min(first + SAMPLES, last)):
            bias = np.nanmedian([bias_at(index) for index in indices], axis=0)
            reading = bias + mounting.payload_in_sensor(message.pose.rotation)
            # The latched one, from before the bag, must hold from the first sample.
            yield when - SETTLED * (when == trial.start), reading, task.to_base(message.pose)
