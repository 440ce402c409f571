"""A session's client of a running `dts` (elbow assistance) graph, and the data it observes."""

from typing import NamedTuple

from arm_support.arrays import Array
from arm_support.cues import Cue
from arm_support.messages import topics
from arm_support.modes.dts.messages import DOUBLE_THRESHOLD
from arm_support.protocols.backend import Backend
from arm_support.protocols.context import SessionContext


class DtsObservation(NamedTuple):
    time: float
    angle: float
    force: float
    # Of biceps and triceps.
    rms: Array
    t1: Array
    t2: Array
    surface_force: Array | None  # as its sensor reads it, untared


class DtsBackend(Backend[DtsObservation]):
    def setup(self) -> None:
        self.observe_on(DOUBLE_THRESHOLD)
        self.follow(topics.FT_RAW)

    def observation(self, now: float) -> DtsObservation | None:
        m, raw = self.newest(DOUBLE_THRESHOLD), self.newest(topics.FT_RAW)
        surface = raw.values[:3] if raw else None
        return DtsObservation(now, m.angle, m.force, m.rms, m.t1, m.t2, surface) if m else None


class DtsContext(SessionContext[DtsBackend]):
    PER_STEP = ("modality", "proportional_gain", "integral_gain", "derivative_gain")
    AFTER_HALT = Cue("hold", "Hold on until the load is taken")
