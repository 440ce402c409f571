"""A participant in a hand exoskeleton."""

from typing import NamedTuple

from arm_support.arrays import Array
from arm_support.protocols.rig import Rig
from arm_support.protocols.visit import Visit


class HandObservation(NamedTuple):
    time: float
    intention: int
    speed: float
    strokes: Array
    moving: bool
    bones: Array | None  # fingers x bones x 3, if new ones have come


HandVisit = Visit[Rig[HandObservation]]
