"""A participant at a cursor, or at a planar robot that takes its place."""

from typing import Protocol

from arm_support.arrays import Array
from arm_support.protocols.planar.rig import PlanarRig
from arm_support.protocols.planar.visit import PlanarVisit
from arm_support.storage.profile import Profile


class MyoRig(PlanarRig, Protocol):
    @property
    def channels(self) -> tuple[str, ...]:
        """Those of an observation's envelope."""


class MyoVisit(PlanarVisit):
    PER_STEP = ("axes", "decoder")
    rig: MyoRig
    # Where a robot's trials start, once the first has been agreed on.
    start: Array | None = None

    def adopt(self, profile: Profile) -> None:
        newly_trained = profile.models != self.profile.models
        super().adopt(profile)
        if newly_trained:
            self._configure({"model": ""})
