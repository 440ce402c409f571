"""The live myocontrol graph as a `MyoRig`."""

import time
from typing import Any

import numpy as np

from arm_support.nodes.planar_client import PlanarLiveRig
from arm_support.protocols.planar.rig import Observation
from arm_support.storage.messages import pose_of


class MyoLiveRig(PlanarLiveRig):
    @property
    def channels(self) -> tuple[str, ...]:
        muscles = self.newest.get("emg/activation")
        return tuple(muscles.muscles) if muscles else ()

    def _on_pose(self, message: Any) -> None:
        if self._values["ft"] != "none":
            super()._on_pose(message)
            return
        pose, muscles = pose_of(message), self.newest.get("emg/activation")
        position = self._task.points_from_base(pose.position)[:2]
        emg = np.array([muscles.envelope, muscles.activation] if muscles else [[], []])
        no_force, now = np.zeros(6), time.monotonic()
        self._seen.append(Observation(now, position, no_force[:2], emg[0], emg[1], pose, no_force))
