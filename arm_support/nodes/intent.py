"""A node that can publish `intent`. A session's graph has two, of which the mode picks one."""

from collections.abc import Collection
from typing import Any

from arm_support.arrays import Array
from arm_support.nodes.base import BaseNode
from arm_support.nodes.transport import make, publisher


class IntentNode(BaseNode):
    def __init__(self, name: str) -> None:
        super().__init__(name)
        self._intent: Any = None
        self._follow_mode()

    def reconfigure(self, changed: Collection[str]) -> None:
        self._follow_mode()

    def publish_intent(self, stamp: int, intent: Array) -> None:
        if self._intent:
            self._intent.publish(make.wrench(stamp, intent))

    def _follow_mode(self) -> None:
        """The idle node gives up its publisher, so that a second one always means a stranger."""
        chosen = self.mode.intent_node == self.get_name()
        if chosen and not self._intent:
            self._intent = publisher(self, "intent")
        elif self._intent and not chosen:
            self.destroy_publisher(self._intent)
            self._intent = None
