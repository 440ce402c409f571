"""Delsys Trigno, through the Trigno Control Utility. Its configuration is read, never changed."""

import re
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.muscles import MuscleSettings
from arm_support.devices.amplifier import READ_WAIT, HostSettings, Pace, assignments
from arm_support.devices.interfaces import DeviceError, EmgSource
from arm_support.devices.trigno_link import CommandLink, Link
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.problems import Cause
from arm_support.signals.emg import EmgFormat

SLOTS = 16  # sensors on a base station, and float32 values in a row
FULL_SCALE = 0.011  # V
IMPOSSIBLE = 0.1  # V; far past any sensor's range, so saturation is not taken for garbage
FAREWELL_WAIT = 0.5  # s


@dataclass(frozen=True)
class TrignoSettings(Settings):
    """Delsys Trigno."""

    trigno_sensors: tuple[str, ...] = parameter(
        (),
        "Each muscle's sensor, as biceps=1, or biceps=5.2 for a sensor's second channel; "
        "if empty, the four default muscles on sensors 1 to 4",
    )
    trigno_command_port: int = parameter(50040, "The utility's port for commands", "", 1, 65535)
    trigno_data_port: int = parameter(50043, "The utility's port for EMG", "", 1, 65535)


class _Electrode(NamedTuple):
    muscle: str
    sensor: int
    channel: int = 1


class Trigno(EmgSource):
    SETTINGS = (HostSettings, TrignoSettings)

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._host = HostSettings.pick(values).emg_host.strip()
        if not self._host:
            raise ArmSupportError(
                "emg:=trigno needs the address of the computer that runs the Trigno Control "
                "Utility. Add emg_host:=ADDRESS."
            )
        self._settings = TrignoSettings.pick(values)
        self._electrodes = _electrodes(self._settings.trigno_sensors)
        self._links: list[Link] = []
        self._is_master = False

    def open(self) -> None:
        self.close()
        try:
            self._commands = commands = CommandLink(self._host, self._settings.trigno_command_port)
            self._links.append(commands)
            commands.await_greeting()
            self._is_master = commands.flag("MASTER?")
            if not self._is_master:  # taking over could cut off a session that is under way
                raise DeviceError(
                    "Another program controls the Trigno Control Utility. "
                    "Close that program, or restart the utility."
                )
            commands.ask("STOP")  # a client that was killed leaves it streaming
            self._columns = _columns(commands, self._electrodes)
            little = commands.choice("ENDIANNESS?", "LITTLE", "BIG") == "LITTLE"
            self._row = np.dtype(("<f4" if little else ">f4", SLOTS))
            muscles = tuple(each.muscle for each in self._electrodes)
            self.format = EmgFormat(muscles, _rate_hz(commands), "V", (-FULL_SCALE, FULL_SCALE))
            self._connect_data()
        except DeviceError:
            self.close()
            raise

    def start(self) -> None:
        # Rows carry no marker: only a new connection to a stopped stream is sure to begin
        # with a whole, fresh one.
        self._commands.ask("STOP")
        self._links.pop().close()
        self._connect_data()
        self._commands.start()
        cure = "Check the sensors' modes, the triggers and the network; restart the utility."
        self._pace = Pace("The Trigno", self.format.rate_hz, time.monotonic(), cure)

    def read(self) -> Array:
        self._data.receive(READ_WAIT)
        self._commands.check_running()
        received = self._data.received
        whole = len(received) - len(received) % self._row.itemsize
        samples = np.frombuffer(received[:whole], self._row)[:, self._columns]
        del received[:whole]
        if not (np.abs(samples) < IMPOSSIBLE).all():
            raise DeviceError(
                f"{self._data.address} sends values that no Trigno sensor can give. "
                "Check trigno_data_port, or restart the Trigno Control Utility.",
                Cause.INPUT_INVALID,
            )
        self._pace.check(time.monotonic(), len(samples))
        return samples.astype(np.float64)

    def close(self) -> None:
        if self._is_master:
            self._is_master = False
            with suppress(DeviceError):
                self._commands.ask("STOP", FAREWELL_WAIT)
                self._commands.ask("QUIT", FAREWELL_WAIT)
        while self._links:
            self._links.pop().close()

    def _connect_data(self) -> None:
        self._data = Link(self._host, self._settings.trigno_data_port)
        self._links.append(self._data)


def _electrodes(entries: tuple[str, ...]) -> list[_Electrode]:
    if not entries:
        # Not the user's muscles_x and muscles_y: reordering those must not rename a sensor.
        return [_Electrode(name, n) for n, name in enumerate(MuscleSettings().muscles, 1)]
    electrodes = []
    for muscle, source in assignments("trigno_sensors", entries).items():
        match = re.fullmatch(r"([1-9]|1[0-6])(?:\.([1-9]))?", source)
        if not match:
            raise ArmSupportError(
                f"'trigno_sensors' cannot put {muscle} on '{source}'. Give a sensor from 1 to 16."
            )
        electrodes.append(_Electrode(muscle, int(match[1]), int(match[2] or 1)))
    if len({(each.sensor, each.channel) for each in electrodes}) < len(electrodes):
        raise ArmSupportError("'trigno_sensors' puts two muscles on one sensor. Give each its own.")
    return electrodes


def _rate_hz(commands: CommandLink) -> float:
    if commands.flag("BACKWARDS COMPATIBILITY?"):
        # The port is then resampled, whatever MAX SAMPLES EMG says.
        return 2000.0 if commands.flag("UPSAMPLING?") else 15 / 0.0135
    per_frame = commands.number("MAX SAMPLES EMG?", 1, 1000)
    return per_frame / commands.number("FRAME INTERVAL?", 0.001, 0.1)


def _columns(commands: CommandLink, electrodes: list[_Electrode]) -> list[int]:
    """Find each electrode's column in a row of samples; a sensor may take several."""
    for electrode in electrodes:
        _check_sensor(commands, electrode)
    origin = _index_origin(commands)
    columns = [
        _start_index(commands, each.sensor) - origin + each.channel - 1 for each in electrodes
    ]
    if len(set(columns)) < len(columns) or not all(0 <= each < SLOTS for each in columns):
        raise DeviceError(
            f"The Trigno puts the muscles at the positions {columns}, which overlap or lie "
            f"outside its {SLOTS} channels. Pair the sensors again, from slot 1 upwards."
        )
    return columns


def _check_sensor(commands: CommandLink, electrode: _Electrode) -> None:
    """Raise unless the sensor is on and gives raw EMG. An absent one would stream zeros."""
    muscle, sensor, channel = electrode
    name = f"Trigno sensor {sensor} ({muscle})"
    if not commands.flag(f"SENSOR {sensor} PAIRED?"):
        raise DeviceError(f"{name} is not paired. Pair it, or name another in trigno_sensors.")
    if not commands.flag(f"SENSOR {sensor} ACTIVE?"):
        raise DeviceError(f"{name} is not active. Switch it on, charge it or bring it closer.")
    if commands.number(f"SENSOR {sensor} EMGCHANNELCOUNT?", 0, SLOTS) < channel:
        raise DeviceError(f"{name} has no EMG channel {channel}. Choose a mode that has one.")
    unit = commands.ask(f"SENSOR {sensor} CHANNEL {channel} UNITS?")
    if unit not in ("V", "VOLT", "VOLTS"):
        raise DeviceError(f"{name} measures in {unit!a:.60}, not volts. Choose a raw EMG mode.")


def _index_origin(commands: CommandLink) -> int:
    """Find whether the utility counts channels from 0 or 1. A wrong guess would swap muscles."""
    for sensor in range(1, SLOTS + 1):
        if commands.flag(f"SENSOR {sensor} PAIRED?") and commands.flag(f"SENSOR {sensor} ACTIVE?"):
            index = _start_index(commands, sensor)
            if index in (0, sensor):
                return min(index, 1)
            break
    raise DeviceError(
        "Cannot tell whether this Trigno Control Utility counts channels from 0 or from 1. "
        "Pair a sensor in slot 1 and switch it on."
    )


def _start_index(commands: CommandLink, sensor: int) -> int:
    return int(commands.number(f"SENSOR {sensor} STARTINDEX?", 0, 1000))
