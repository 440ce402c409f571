"""The planar controller, for a cursor or a robot."""

from collections.abc import Mapping
from typing import Any

from arm_support.control.myo.cursor import CursorController, CursorSettings, is_cursor
from arm_support.nodes.controller import ControllerNode
from arm_support.storage.profile import Profile


class CursorControllerNode(ControllerNode):
    CONTROLLER = CursorController

    def use_profile(self, profile: Profile | None) -> None:
        if not is_cursor(self.values):
            super().use_profile(profile)

    def vet(self, values: Mapping[str, Any]) -> None:
        super().vet(values)
        CursorSettings.pick(values)
