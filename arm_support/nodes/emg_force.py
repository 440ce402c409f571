"""`emg/raw` to `emg/activation` and `intent`. The yaw torque still comes from `ft/wrench`."""

import time
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from arm_support.errors import ArmSupportError
from arm_support.nodes.intent import IntentNode
from arm_support.nodes.transport import make, publisher, stamp_or_now, subscribe
from arm_support.problems import Problem
from arm_support.storage.messages import emg_of
from arm_support.storage.myo_decoders import SemgDecoder
from arm_support.storage.profile import Profile


class EmgForceNode(IntentNode):
    def __init__(self) -> None:
        super().__init__("emg_force")
        self._decoder = SemgDecoder(self.values)
        self._torque = 0.0
        self._activation = publisher(self, "emg/activation")
        self._steers_height = publisher(self, "steers_height") if self._decoder.switch else None
        self._shown: bool | None = None
        subscribe(self, "emg/raw", self._on_block)
        if self.values["ft"] != "none":
            subscribe(self, "ft/wrench", self._on_wrench)

    def use_profile(self, profile: Profile | None) -> None:
        self._decoder.configure(self.values, profile := profile or Profile(""))
        self._profile = profile

    def vet(self, values: Mapping[str, Any]) -> None:
        if any(values[name] != self.values[name] for name in ("decoder", "model")):
            SemgDecoder(values).configure(values, self._profile)

    def reconfigure(self, changed: Collection[str]) -> None:
        super().reconfigure(changed)
        if "decoder" in changed or "model" in changed:
            self.use_profile(self._profile)

    def problems(self, now: float) -> list[Problem]:
        # In a force mode the EMG is only recorded, and a loose electrode need not stop the arm.
        return self._decoder.problems(now) if self.mode.uses_emg else []

    def on_state(self, message: Any) -> None:
        super().on_state(message)
        self._decoder.driving = self.enabled and not message.leading and self.mode.uses_emg

    def _on_wrench(self, message: Any) -> None:
        self._torque = message.wrench.torque.z

    def _on_block(self, message: Any) -> None:
        now, stamp = time.monotonic(), stamp_or_now(message)
        try:
            form, samples = emg_of(message)
        except ArmSupportError as error:
            self._decoder.refuse(now, str(error))
            return
        decoded = self._decoder.process(now, stamp * 1e-9, form, message.first_index, samples)
        if decoded is None:
            return
        envelope, activation, force = decoded
        intent = np.zeros(6)
        intent[: len(force)], intent[5] = force, self._torque
        self.publish_intent(stamp, intent)
        self._show_axis(stamp)
        newest, muscles = message.first_index + len(samples) - 1, self._decoder.channels
        self._activation.publish(make.activation(stamp, newest, muscles, envelope, activation))

    def _show_axis(self, stamp: int) -> None:
        switch = self._decoder.switch
        if switch and self._steers_height and self.mode.uses_emg and switch.vertical != self._shown:
            self._shown = switch.vertical
            self._steers_height.publish(make.flag(stamp, switch.vertical))
            self.get_logger().info(f"steering {'the height' if self._shown else 'in the plane'}")
