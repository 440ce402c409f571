"""A console's arrow keys, as the will of a simulated participant."""

import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.cues import Cue, Point
from arm_support.nodes.base import BaseNode
from arm_support.nodes.transport import subscribe

# A console that is silent for this long has let go, s.
TIMEOUT = 0.5
STRIDE = 0.1  # m
# In any other step of a session he does as he is told, or the keys would spoil a calibration.
_FREE = {"trace", "touch", "reach"}


def keys_can_steer(values: Mapping[str, Any], uses_emg: bool) -> bool:
    """Never a real robot, not even in a rehearsal."""
    return values["robot"] == "sim" and values["emg" if uses_emg else "ft"] == "sim"


class Keys:
    def __init__(self, node: BaseNode) -> None:
        self._node = node
        self._way: Point = (0.0, 0.0, 0.0)
        self._heard = -math.inf
        self._target: tuple[Point, Cue] | None = None
        subscribe(node, "sim/keys", self._on_keys, depth=1)

    def way(self, asked: Cue | None) -> Point | None:
        """Right, away and up, each from -1 to 1; None while the keys have no say."""
        free = asked is None or asked.action in _FREE
        return self._way if free and time.monotonic() - self._heard < TIMEOUT else None

    def reach(self, asked: Cue | None, position: Array) -> Cue | None:
        """For one who steers by sight: a target that way, or where the key was let go."""
        way = self.way(asked)
        if way is None:
            self._target = None
        elif self._target is None or self._target[0] != way:
            x, y = position + STRIDE * np.array(way[:2])
            self._target = way, Cue("reach", "Steer", end=(x, y))
        return self._target and self._target[1]

    def _on_keys(self, message: Any) -> None:
        way = np.array([message.x, message.y, message.z])
        if keys_can_steer(self._node.values, self._node.mode.uses_emg) and np.isfinite(way).all():
            self._way, self._heard = tuple(way.clip(-1, 1).tolist()), time.monotonic()
