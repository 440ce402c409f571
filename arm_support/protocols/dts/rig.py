"""A participant at an elbow robot."""

from typing import NamedTuple

from arm_support.arrays import Array
from arm_support.cues import Cue
from arm_support.protocols.rig import Rig
from arm_support.protocols.visit import Visit


class ElbowObservation(NamedTuple):
    time: float
    angle: float
    force: float
    # Of biceps and triceps.
    rms: Array
    t1: Array
    t2: Array
    surface_force: Array | None  # as its sensor reads it, untared


class ElbowVisit(Visit[Rig[ElbowObservation]]):
    PER_STEP = ("modality", "proportional_gain", "integral_gain", "derivative_gain")
    AFTER_HALT = Cue("hold", "Hold on until the load is taken")
