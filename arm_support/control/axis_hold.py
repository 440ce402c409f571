"""Holds the locked height and tilt against the drift of a velocity-controlled robot."""

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import Pose, TaskFrame
from arm_support.control.triples import capped, clamped, dot, triple

GAIN = 2.0  # 1/s
# The fastest corrections, too slow to be felt, m/s and rad/s.
MAX_LIFT = 0.002
MAX_TILT = 0.005


class AxisHold:
    """Adds a small twist that restores the height and tilt that the endpoint had at the start.

    The held height follows a slow vertical command. A faster one resets it to the measured height,
    because making up for the robot's lag would carry the arm past where it was to stop.
    """

    def __init__(self, task: TaskFrame) -> None:
        self._task = task
        self._up_in_base = triple(task.rotation_task_to_base[:, 2].tolist())
        self._height: float | None = None
        self._up_in_endpoint: Array | None = None

    def release(self) -> None:
        """Forget the held pose; the next call of `corrected` holds the pose that it is given."""
        self._height = self._up_in_endpoint = None

    def corrected(self, twist_in_base: Array, dt: float, endpoint_in_base: Pose) -> Array:
        """Return the commanded twist plus the correction; `dt` is the time since the last call."""
        position, rotation = self._task.from_base(endpoint_in_base)
        climb, height = dot(self._up_in_base, triple(twist_in_base.tolist())), position.item(2)
        if self._height is None or abs(climb) > MAX_LIFT:
            self._height = height
        else:
            self._height += climb * dt
        if self._up_in_endpoint is None:
            self._up_in_endpoint = rotation[2]
        up_x, up_y, _ = rotation.dot(self._up_in_endpoint).tolist()
        lift = clamped(GAIN * (self._height - height), MAX_LIFT)
        if not (lift or up_x or up_y):
            return twist_in_base
        tilt = capped((GAIN * up_y, -GAIN * up_x, 0.0), MAX_TILT)
        return twist_in_base + self._task.twist_in_base(np.array((0.0, 0.0, lift, *tilt)))
