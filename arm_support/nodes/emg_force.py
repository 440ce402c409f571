"""`emg/raw` to `emg/activation` and `intent`. The yaw torque still comes from `ft/wrench`."""

import time
from typing import Any

import numpy as np

from arm_support.control.emg_decoder import EmgDecoder
from arm_support.control.muscles import MuscleSettings
from arm_support.errors import ArmSupportError
from arm_support.nodes.intent import IntentNode
from arm_support.nodes.transport import make, publisher, stamp_or_now, subscribe
from arm_support.problems import Problem
from arm_support.signals.emg import EnvelopeSettings
from arm_support.storage.messages import emg_of
from arm_support.storage.profile import Profile


class EmgForceNode(IntentNode):
    def __init__(self) -> None:
        super().__init__("emg_force")
        self._muscles = MuscleSettings.pick(self.values)
        self._decoder = EmgDecoder(self._muscles, EnvelopeSettings.pick(self.values))
        self._torque = 0.0
        self._activation = publisher(self, "emg/activation")
        subscribe(self, "emg/raw", self._on_block)
        if self.values["ft"] != "none":
            subscribe(self, "ft/wrench", self._on_wrench)

    def use_profile(self, profile: Profile | None) -> None:
        profile = profile or Profile("")
        self._decoder.calibrate(profile.muscles, profile.emg_unit)

    def problems(self, now: float) -> list[Problem]:
        # In a force mode the EMG is only recorded, and a loose electrode need not stop the arm.
        return self._decoder.problems(now) if self.mode.uses_emg else []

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
        envelope, activation, (x, y) = decoded
        self.publish_intent(stamp, np.array([x, y, 0.0, 0.0, 0.0, self._torque]))
        newest, muscles = message.first_index + len(samples) - 1, self._muscles.muscles
        self._activation.publish(make.activation(stamp, newest, muscles, envelope, activation))
