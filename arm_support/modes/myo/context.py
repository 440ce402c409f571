"""A session at the cursor, or at a planar robot that takes its place."""

from arm_support.arrays import Array
from arm_support.protocols.arm_context import ArmContext
from arm_support.storage.profile import Profile


class MyoContext(ArmContext):
    PER_STEP = ("axes", "decoder")
    # Where a robot's trials start, once the first has been agreed on.
    start: Array | None = None

    def adopt(self, profile: Profile) -> None:
        newly_trained = profile.models != self.profile.models
        super().adopt(profile)
        if newly_trained:
            self._configure({"model": ""})
