"""An analog EMG amplifier whose outputs are wired to an NI device."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.devices.amplifier import assignments
from arm_support.devices.interfaces import EmgSource
from arm_support.devices.ni_settings import RAIL, NiSettings
from arm_support.devices.ni_task import Tap
from arm_support.errors import ArmSupportError
from arm_support.signals.emg import EmgFormat


class NiEmg(EmgSource):
    SETTINGS = (NiSettings,)

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._tap = Tap("emg", values)
        settings = NiSettings.pick(values)
        self._muscles = tuple(assignments("nidaq_muscles", settings.nidaq_muscles))
        self._gain = settings.nidaq_emg_gain
        if not self._gain:
            raise ArmSupportError(
                "emg:=nidaq needs the amplifier's gain. Add it, as in nidaq_emg_gain:=1000."
            )
        self._limit = RAIL * settings.nidaq_emg_range / self._gain  # V at the skin

    def open(self) -> None:
        self.format = EmgFormat(self._muscles, self._tap.open(), "V", (-self._limit, self._limit))

    def start(self) -> None:
        self._tap.start()

    def read(self) -> Array:
        # A device measures somewhat past the range asked of it; `limits` must hold all the same.
        return np.clip(self._tap.read() / self._gain, -self._limit, self._limit)

    def close(self) -> None:
        self._tap.close()
