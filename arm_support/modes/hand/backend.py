"""A session's client of a running `hand` (exoskeleton) graph, and the data it observes."""

from typing import Any, NamedTuple

from arm_support.arrays import Array
from arm_support.modes.hand.kinematics import FingerSettings
from arm_support.modes.hand.messages import ASSISTANCE, BONES
from arm_support.protocols.backend import Backend
from arm_support.protocols.context import SessionContext

SETTLING = 0.7  # s, until new models have had enough EMG


class HandObservation(NamedTuple):
    time: float
    intention: int
    speed: float
    strokes: Array
    moving: bool
    bones: Array | None  # fingers x bones x 3, if new ones have come


class HandBackend(Backend[HandObservation]):
    def setup(self) -> None:
        self.observe_on(ASSISTANCE)
        self.follow(BONES)

    def observation(self, now: float) -> HandObservation:
        m, fresh = self._newest[ASSISTANCE], self._newest.pop(BONES, None)
        bones = fresh.directions.reshape(4, 4, 3) if fresh else None
        moving = any(m.tracking.tolist())
        return HandObservation(now, m.intention, m.speed, m.measured, moving, bones)


class HandContext(SessionContext[HandBackend]):
    """A session context that keeps the actuators' travel limits in the participant's profile.

    They then hold in the next session too.
    """

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        fingers = self.config[FingerSettings]
        limits = {"stroke_min": fingers.stroke_min, "stroke_max": fingers.stroke_max}
        self.profile = self.with_parameters(**limits)
