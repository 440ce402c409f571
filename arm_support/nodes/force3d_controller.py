"""The controller in space, with the service `swing`."""

from typing import Any

import numpy as np

from arm_support.control.force3d.perturbation import begin_swing
from arm_support.control.limits import LimitSettings
from arm_support.nodes.controller import ControllerNode
from arm_support.srv import Swing


class Force3dControllerNode(ControllerNode):
    def __init__(self) -> None:
        super().__init__()
        self.requests.offer(Swing, "swing", self._swing)

    async def _swing(self, request: Any, response: Any) -> Any:
        reach, limits = np.array([request.x, request.y, request.z]), LimitSettings.pick(self.values)
        return await self._lead(lambda t: begin_swing(self._controller, t, reach, limits), response)
