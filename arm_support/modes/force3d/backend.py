"""A session's client of a `force3d` graph, whose robot can also swing the arm."""

from arm_support.arrays import Array
from arm_support.modes.force3d.messages import SWING, SwingRequest
from arm_support.protocols.arm_backend import ArmBackend
from arm_support.protocols.arm_context import ArmContext


class Force3dBackend(ArmBackend):
    def setup(self) -> None:
        super().setup()
        self.use_services(SWING)

    def swing(self, reach: Array) -> None:
        """Swing the arm twice to and fro. `reach` is the vector to the first turning point, m."""
        self.lead(SWING, SwingRequest(*reach.tolist()))


class Force3dContext(ArmContext):
    backend: Force3dBackend
