"""A rig in space whose robot can also swing the arm."""

from typing import Protocol

from arm_support.arrays import Array
from arm_support.protocols.planar.rig import PlanarRig
from arm_support.protocols.planar.visit import PlanarVisit


class Force3dRig(PlanarRig, Protocol):
    def swing(self, reach: Array) -> None:
        """Twice to and fro about where the arm is, `reach` being the way to the first turn."""


class Force3dVisit(PlanarVisit):
    rig: Force3dRig
