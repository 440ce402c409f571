"""Keeps the locked axes in place, for a robot under velocity control drifts."""

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import Pose, TaskFrame, rotate, shortened

GAIN = 2.0  # 1/s
# Too slow to be felt, m/s and rad/s.
MAX_LIFT = 0.002
MAX_TILT = 0.005


class AxisHold:
    """A small twist that restores the height and tilt that the endpoint had when it started."""

    def __init__(self, task: TaskFrame) -> None:
        self._task = task
        self._start: tuple[float, Array] | None = None

    def correction(self, endpoint_in_base: Pose, active: bool) -> Array:
        """Zero unless `active`; each activation holds the pose that it finds."""
        if not active:
            self._start = None
            return np.zeros(6)
        position, rotation = self._task.from_base(endpoint_in_base)
        if self._start is None:
            self._start = (position[2], rotation[2])  # the vertical, in the endpoint's axes
        height, up_in_endpoint = self._start
        up_x, up_y, _ = rotation @ up_in_endpoint
        lift = shortened(GAIN * np.array([0.0, 0.0, height - position[2]]), MAX_LIFT)
        tilt = shortened(GAIN * np.array([up_y, -up_x, 0.0]), MAX_TILT)
        return rotate(self._task.rotation_task_to_base, np.concatenate([lift, tilt]))
