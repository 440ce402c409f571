"""The base of the components that estimate the person's intent and publish it."""

from collections.abc import Collection, Sequence

import numpy as np

from arm_support.arrays import Array
from arm_support.components.streams import subscribe_to_emg
from arm_support.control.geometry import TASK_FRAME
from arm_support.control.triples import triple
from arm_support.messages import topics
from arm_support.messages.values import Activation, EmgBlock, SixAxis, StateReport
from arm_support.runtime.component import Component
from arm_support.runtime.host import Publisher, Stage


class IntentComponent(Component):
    """Publishes `intent` only while it is the mode's `intent_node`: a session may run two such."""

    STAGE = Stage.DECODER
    HANDS_OVER = (topics.INTENT,)

    def setup(self) -> None:
        self._intent: Publisher | None = None
        self._follow_mode()

    def reconfigure(self, changed: Collection[str]) -> None:
        self._follow_mode()

    def publish_intent(self, stamp: int, wrench_in_task: Array) -> None:
        if self._intent:
            self._intent.publish(SixAxis(stamp, TASK_FRAME, wrench_in_task))

    def _follow_mode(self) -> None:
        """Keep a publisher of `intent` only while the mode uses this node.

        A second publisher on the topic then always means a node from outside the graph.
        """
        wanted = self.mode.intent_node == self.name
        if wanted and not self._intent:
            self._intent = self.host.publisher(topics.INTENT)
        elif self._intent and not wanted:
            self._intent.close()
            self._intent = None


class EmgIntentComponent(IntentComponent):
    """Decodes `emg/raw` into a force, and publishes `intent` and `emg/activation`."""

    def setup(self) -> None:
        super().setup()
        self.person_drives = False  # enabled, and the robot does not lead
        self._yaw_torque = 0.0
        self._publish_activation = self.publisher(topics.ACTIVATION)
        subscribe_to_emg(self.host, self.on_block, self.refuse)

    def on_block(self, now: float, block: EmgBlock) -> None:
        """Decode a block, and call `publish_decoded` if it can be used."""
        raise NotImplementedError

    def refuse(self, now: float, flaw: str) -> None:
        """Note that a malformed EMG block has come; `flaw` says what is wrong with it."""
        raise NotImplementedError

    def take_yaw_from_sensor(self) -> None:
        """Let the force sensor, if there is one, supply the yaw torque of the intent."""
        if self.rig.ft != "none":
            self.host.subscribe(topics.FT_WRENCH, self._on_wrench)

    def on_state(self, report: StateReport) -> None:
        super().on_state(report)
        self.person_drives = self.enabled and not report.leading

    def publish_decoded(
        self,
        block: EmgBlock,
        muscles: Sequence[str],
        envelope: Array,
        activation: Array,
        force: Array,
    ) -> None:
        """Publish what was decoded at the newest sample of `block`. `force` may lack its z."""
        intent = np.array((*triple(force.tolist()), 0.0, 0.0, self._yaw_torque))
        self.publish_intent(block.stamp, intent)
        newest = block.first_index + len(block.samples) - 1
        self._publish_activation(Activation(block.stamp, newest, muscles, envelope, activation))

    def _on_wrench(self, message: SixAxis) -> None:
        self._yaw_torque = message.values.item(5)
