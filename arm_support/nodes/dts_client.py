"""The live graph of `dts` as a `Rig`."""

import time
from typing import Any

import numpy as np

from arm_support.nodes.client import LiveRig
from arm_support.protocols.dts.rig import ElbowObservation
from arm_support.storage.messages import wrench_of


class ElbowLiveRig(LiveRig[ElbowObservation]):
    def attach(self) -> None:
        self.follow("double_threshold", self._on_status)
        self.follow("ft/raw")

    def _on_status(self, m: Any) -> None:
        surface = wrench_of(self.newest["ft/raw"])[:3] if "ft/raw" in self.newest else None
        rms, t1, t2 = np.array([m.rms, m.t1, m.t2])
        self._seen.append(
            ElbowObservation(time.monotonic(), m.angle, m.force, rms, t1, t2, surface)
        )
