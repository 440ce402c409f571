"""The Myo armband, through its BLED112 dongle and pyomyo."""

import re
import struct
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.devices.amplifier import LONGEST_SILENCE, READ_WAIT
from arm_support.devices.interfaces import DeviceError, EmgSource, vendor_library
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.problems import Cause
from arm_support.signals.emg import EmgFormat

PODS = 8
RATE_HZ = 200.0
LIMITS = (-128.0, 127.0)
CONNECT_WAIT = 6.0  # s
FAREWELL_WAIT = 0.5  # s
# About a second of data; what waits longer is too old to act on.
LARGEST_BACKLOG = 3000  # bytes
_DISCONNECTED = (0x80, 3, 4)  # type, class and id of the dongle's event
_STOP_STREAMING = (0x19, b"\x01\x03\x00\x00\x00")  # handle and value
_STREAM_EMG = (0x19, b"\x01\x03\x02\x00\x00")  # less the mains, and without inertial data
_CURE = "Wake the armband by moving it, charge it, and keep it near the dongle."


@dataclass(frozen=True)
class MyoSettings(Settings):
    """Myo armband."""

    myo_port: str = parameter("", "The dongle's serial port, such as /dev/ttyACM0")
    myo_address: str = parameter(
        "", "The armband's Bluetooth address, as C2:52:F5:37:29:5D; if empty, the first one found"
    )
    myo_channels: tuple[str, ...] = parameter(
        (), "Names for the eight pods, in their order; if empty, ch1 to ch8"
    )


class Myo(EmgSource):
    SETTINGS = (MyoSettings,)

    def __init__(self, values: Mapping[str, Any]) -> None:
        settings = MyoSettings.pick(values)
        self._port = settings.myo_port.strip()
        if not self._port:
            raise ArmSupportError("emg:=myo needs the dongle's port. Add myo_port:=/dev/ttyACM0.")
        self._address = _address(settings.myo_address.strip())
        names = settings.myo_channels or tuple(f"ch{pod + 1}" for pod in range(PODS))
        if not len(names) == len({name.casefold() for name in names}) == PODS:
            raise ArmSupportError(f"'myo_channels' must hold {PODS} different names, or none.")
        self.format = EmgFormat(names, RATE_HZ, "counts", LIMITS)
        self._client: Any = None
        self._rows: list[tuple[int, ...]] = []

    def open(self) -> None:
        self.close()
        library = vendor_library("pyomyo.pyomyo", "pyomyo==0.0.5")
        # It prints every advertisement that it hears, and has no switch for that.
        vars(library)["print"] = lambda *_: None
        try:
            with self._talking():
                self._client = client = library.Myo(self._port, library.emg_mode.FILTERED)
                client.bt.ser.exclusive = True
                client.bt.ser = self._serial = _Patient(client.bt.ser)
                self._connect(client)
        except DeviceError:
            self.close()
            raise
        client.add_emg_handler(lambda row, _: self._rows.append(row))
        client.bt.add_handler(_on_event)

    def _connect(self, client: Any) -> None:
        self._serial.allow(CONNECT_WAIT)
        try:
            client.connect(self._address)
            client.write_attr(*_STOP_STREAMING)  # or the port would overflow before `start`
        except TimeoutError:
            if not self._serial.heard:
                raise DeviceError(f"No Myo dongle answers on {self._port}. Check it.") from None
            raise DeviceError(f"No Myo armband answers. {_CURE}") from None
        if client.old:
            raise DeviceError("This Myo's firmware gives no raw EMG. Update it to 1.0 or later.")

    def start(self) -> None:
        with self._talking():
            self._serial.allow(LONGEST_SILENCE)
            try:
                # Its answer comes behind all older samples.
                self._client.write_attr(*_STOP_STREAMING)
                self._rows.clear()
                self._client.write_attr(*_STREAM_EMG)
            except TimeoutError:
                raise DeviceError(f"The Myo does not answer. {_CURE}", Cause.INPUT_SILENT) from None
        self._heard = time.monotonic()

    def read(self) -> Array:
        with self._talking():
            self._serial.allow(READ_WAIT)
            with suppress(TimeoutError):
                while not self._rows:
                    self._client.run()
            self._serial.take()
            if self._serial.held > LARGEST_BACKLOG:
                detail = "The Myo's samples were not read for a second. Close other programs."
                raise DeviceError(detail, Cause.INPUT_SLOW)
            self._parse()
        rows, now = np.array(self._rows, float).reshape(-1, PODS), time.monotonic()
        self._rows.clear()
        if len(rows):
            self._heard = now
        elif now - self._heard > LONGEST_SILENCE:
            raise DeviceError(f"The Myo sends no samples. {_CURE}", Cause.INPUT_SILENT)
        return rows

    def _parse(self) -> None:
        """Let pyomyo parse the bytes read so far. It keeps an incomplete packet for later."""
        self._serial.allow(0.0)
        with suppress(TimeoutError):
            while True:
                self._client.run()

    def close(self) -> None:
        client, self._client = self._client, None
        if client is None:
            return
        with suppress(Exception):
            self._serial.allow(FAREWELL_WAIT)
            client.write_attr(*_STOP_STREAMING)
            client.sleep_mode(0)  # or it would stay awake until its battery is flat
            client.disconnect()
        with suppress(Exception):
            client.bt.ser.close()

    @contextmanager
    def _talking(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise DeviceError(
                f"The Myo dongle on {self._port} cannot be used ({error}). Check that it is "
                "plugged in, that you may use the port and that no other program does."
            ) from None
        except (struct.error, ValueError, TypeError, IndexError):
            detail = f"{self._port} sends what no Myo dongle does. Check the port, or replug it."
            raise DeviceError(detail, Cause.INPUT_INVALID) from None


class _Patient:
    """A serial port that gives up at a deadline, for pyomyo would wait for ever."""

    def __init__(self, port: Any) -> None:
        port.timeout, port.write_timeout = READ_WAIT / 5, FAREWELL_WAIT
        self._port = port
        self._bytes = bytearray()
        self._deadline = 0.0
        self.heard = False
        self.write, self.close = port.write, port.close

    def allow(self, seconds: float) -> None:
        self._deadline = time.monotonic() + seconds

    def take(self) -> None:
        """Move the bytes that wait at the port into our buffer."""
        while (waiting := self._port.in_waiting) and self.held < 2**20:
            self._bytes += self._port.read(waiting)

    @property
    def held(self) -> int:
        return len(self._bytes)

    def read(self) -> bytes:
        while not self._bytes:
            if time.monotonic() >= self._deadline:
                raise TimeoutError
            self._bytes += self._port.read(self._port.in_waiting or 1)
        self.heard = True
        return bytes([self._bytes.pop(0)])

    def inWaiting(self) -> int:
        """Always report 0, or pyomyo would throw away a backlog in mid-packet."""
        return 0


def _on_event(packet: Any) -> None:
    if (packet.typ, packet.cls, packet.cmd) == _DISCONNECTED:
        raise DeviceError(f"The Myo has lost its connection. {_CURE}")


def _address(text: str) -> list[int] | None:
    """Parse a Bluetooth address into bytes, the last one first, as the dongle takes them."""
    if text and not re.fullmatch(r"[0-9a-f]{2}([:-][0-9a-f]{2}){5}", text, re.IGNORECASE):
        raise ArmSupportError(f"'myo_address' cannot be '{text}'. Write it as C2:52:F5:37:29:5D.")
    return [int(byte, 16) for byte in reversed(re.split("[:-]", text))] if text else None
