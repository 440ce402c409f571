"""The live graph of `force3d` as a `Force3dRig`."""

from arm_support.arrays import Array
from arm_support.nodes.planar_client import PlanarLiveRig
from arm_support.srv import Swing


class Force3dLiveRig(PlanarLiveRig):
    def attach(self) -> None:
        super().attach()
        self.use_service("swing", Swing)

    def swing(self, reach: Array) -> None:
        x, y, z = reach.tolist()
        self._lead("swing", Swing.Request(x=x, y=y, z=z))
