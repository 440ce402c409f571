"""The live graph of `hand` as a `Rig`."""

import time
from typing import Any

import numpy as np

from arm_support.nodes.client import LiveRig
from arm_support.protocols.hand.rig import HandObservation


class HandLiveRig(LiveRig[HandObservation]):
    def attach(self) -> None:
        self.follow("hand/assistance", self._on_status)
        self.follow("hand/bones")

    def _on_status(self, m: Any) -> None:
        fresh = self.newest.pop("hand/bones", None)
        bones = np.reshape(fresh.directions, (4, 4, 3)) if fresh else None
        strokes, moving = np.array(m.measured), any(m.tracking)
        self._seen.append(
            HandObservation(time.monotonic(), m.intention, m.speed, strokes, moving, bones)
        )
