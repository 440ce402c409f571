"""`emg/raw` to `emg/activation`, `myocontrol` and `intent`."""

import time
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from arm_support.decoding.myo.settings import NEW_DECODER
from arm_support.errors import ArmSupportError
from arm_support.nodes.intent import IntentNode
from arm_support.nodes.transport import make, publisher, stamp_or_now, subscribe
from arm_support.problems import Problem
from arm_support.storage.messages import emg_of
from arm_support.storage.myo_decoders import Decoders, myo_decoder, report_message
from arm_support.storage.profile import Profile


class MyoDecoderNode(IntentNode):
    def __init__(self) -> None:
        super().__init__("myo_decoder")
        self._decoders = Decoders()
        self._activation = publisher(self, "emg/activation")
        self._reports = publisher(self, "myocontrol")
        subscribe(self, "emg/raw", self._on_block)

    def use_profile(self, profile: Profile | None) -> None:
        self._decoder = self._decoders.make(self.mode.name, self.values, profile)
        self._profile = profile

    def vet(self, values: Mapping[str, Any]) -> None:
        if any(values[name] != self.values[name] for name in NEW_DECODER):
            myo_decoder(values["mode"], values, self._profile)

    def reconfigure(self, changed: Collection[str]) -> None:
        if NEW_DECODER & set(changed):
            self.use_profile(self._profile)
        self._decoder.tune(self.values)

    def problems(self, now: float) -> list[Problem]:
        return self._decoder.problems(now)

    def on_state(self, message: Any) -> None:
        super().on_state(message)
        self._decoder.driving = self.enabled and not message.leading

    def _on_block(self, message: Any) -> None:
        now, stamp, decoder = time.monotonic(), stamp_or_now(message), self._decoder
        try:
            form, samples = emg_of(message)
        except ArmSupportError as error:
            decoder.refuse(now, str(error))
            return
        decoded = decoder.process(now, stamp * 1e-9, form, message.first_index, samples)
        if decoded is None:
            return
        self.publish_intent(stamp, np.append(decoded.force, np.zeros(4)))
        newest = message.first_index + len(samples) - 1
        self._activation.publish(make.activation(stamp, newest, decoder.channels, *decoded[:2]))
        for report in decoder.reports:
            self._reports.publish(report_message(stamp, make, report))
