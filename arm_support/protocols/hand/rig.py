"""A participant in a hand exoskeleton."""

from typing import Any, NamedTuple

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


class HandVisit(Visit[Rig[HandObservation]]):
    """Its profile has the stroke limits from the start, so that they hold at the next visit too."""

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        limits = {name: self.values[name] for name in ("stroke_min", "stroke_max")}
        self.profile = self.with_parameters(**limits)
