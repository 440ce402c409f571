"""Keeps the locked axes in place, for a robot under velocity control drifts."""

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import Pose, TaskFrame, rotate, shortened

GAIN = 2.0  # 1/s
# Too slow to be felt, m/s and rad/s.
MAX_LIFT = 0.002
MAX_TILT = 0.005


class AxisHold:
    """A small twist that restores the height and tilt that the endpoint had when it started.

    The height to hold moves with a slow command, and is taken anew after a faster one: to make
    up for the robot's lag would carry the arm past the point where it was to stop.
    """

    def __init__(self, task: TaskFrame) -> None:
        self._task = task
        self._height: float | None = None
        self._up_in_endpoint: Array | None = None

    def follow(self, twist_in_base: Array, dt: float) -> None:
        """To be told each command that may change the height, and for how long it holds."""
        climb = float(self._task.rotation_task_to_base[:, 2] @ twist_in_base[:3])
        if abs(climb) > MAX_LIFT:
            self._height = None
        elif self._height is not None:
            self._height += climb * dt

    def release(self) -> None:
        """Forget the pose, so that the next `correction` holds the one that it finds."""
        self._height = self._up_in_endpoint = None

    def correction(self, endpoint_in_base: Pose) -> Array:
        """Return the twist to add to the command, in `base`."""
        position, rotation = self._task.from_base(endpoint_in_base)
        if self._height is None:
            self._height = float(position[2])
        if self._up_in_endpoint is None:
            self._up_in_endpoint = rotation[2]
        up_x, up_y, _ = rotation @ self._up_in_endpoint
        lift = shortened(GAIN * np.array([0.0, 0.0, self._height - position[2]]), MAX_LIFT)
        tilt = shortened(GAIN * np.array([up_y, -up_x, 0.0]), MAX_TILT)
        return rotate(self._task.rotation_task_to_base, np.concatenate([lift, tilt]))
