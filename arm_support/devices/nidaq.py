"""The drivers of `ft:=nidaq` and `emg:=nidaq`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.devices.amplifier import assignments
from arm_support.devices.interfaces import DeviceError, EmgSource, ForceSensor
from arm_support.devices.ni_task import RAIL, NiSettings, Tap
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.problems import Cause
from arm_support.signals.emg import EmgFormat
from arm_support.storage.ati_calibration import read_calibration

FASTEST_HZ = 1000.0  # what the graph takes
LONGEST_BACKLOG = 0.5  # s; beyond it, the arm would answer to forces long past


@dataclass(frozen=True)
class GaugeSettings(Settings):
    """ATI gauges."""

    ft_calibration: str = parameter("", "The transducer's .cal file, which `ft:=nidaq` needs")


class NiGauges(ForceSensor):
    """An ATI transducer whose six gauges are wired to an NI device."""

    SETTINGS = (NiSettings, GaugeSettings)

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._tap = Tap("ft", values)
        file = GaugeSettings.pick(values).ft_calibration
        if not file:
            raise ArmSupportError("ft:=nidaq needs ATI's .cal file. Add ft_calibration:=FILE.")
        # Read here, so that a wrong file is refused before any process starts.
        self._calibration = read_calibration(Path(file).expanduser())

    def open(self) -> None:
        sampling_hz = self._tap.open()
        self._group = math.ceil(sampling_hz / FASTEST_HZ)
        self.rate_hz = sampling_hz / self._group

    def start(self) -> None:
        self._tap.start()
        self._unaveraged: Array = np.empty((0, 6))

    def read(self) -> Array:
        volts = np.concatenate([self._unaveraged, self._tap.read()])
        self._refuse_saturation(volts)
        if len(volts) > LONGEST_BACKLOG * self.rate_hz * self._group:
            detail = "This computer falls behind the gauges. Close other programs."
            raise DeviceError(detail, Cause.INPUT_SLOW)
        whole = len(volts) // self._group * self._group
        self._unaveraged = volts[whole:]
        return self._calibration.wrench(volts[:whole].reshape(-1, self._group, 6).mean(axis=1))

    def close(self) -> None:
        self._tap.close()

    def _refuse_saturation(self, volts: Array) -> None:
        """Raise if a gauge clips: that falsifies all six axes, though they may look modest."""
        low, high = self._calibration.output_range
        clipped = np.abs(volts - (high + low) / 2) >= RAIL * (high - low) / 2
        if clipped.any():
            sample, gauge = np.argwhere(clipped)[0]
            raise DeviceError(
                f"Gauge {gauge} ({self._tap.inputs.channels[gauge]}) is saturated at "
                f"{volts[sample, gauge]:.2f} V. Take the load off the sensor, and check its "
                "cable and power.",
                Cause.INPUT_SATURATED,
            )


class NiEmg(EmgSource):
    """An analog EMG amplifier whose outputs are wired to an NI device."""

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
