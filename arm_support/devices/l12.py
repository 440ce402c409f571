"""Four Actuonix L12-I on their RC inputs, through an Arduino with StandardFirmata."""

import contextlib
import time
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.devices.fingers import FINGERS, STROKE, FingerActuators, FingerReading
from arm_support.devices.interfaces import DeviceError, vendor_library
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.problems import Cause, Problem, RecentProblems, explain

REQUIREMENT = "pyFirmata2==2.5.1"
RETRACTED_US, EXTENDED_US = 1000, 2000
SAMPLING_MS = 10
MEDIAN_OF = 3  # samples, against the spikes that the motors cause
FIRST_FEEDBACK = 2.0  # s
READ_TIMEOUT = 0.02  # s
# It also runs out if this process is held up during a write that succeeds, s.
WRITE_TIMEOUT = 1.0
FEEDBACK_TOLERANCE = 1.05  # of the full extension
MESSAGE_BYTES = 3


@dataclass(frozen=True)
class L12Settings(Settings):
    """Actuonix L12-I."""

    l12_port: str = parameter("", "The serial port of the Arduino that `robot:=l12` drives")
    l12_servo_pins: tuple[int, ...] = parameter(
        (2, 3, 5, 6), "Digital pins of the white leads, index to little finger", "", 2, 13
    )
    l12_feedback_pins: tuple[int, ...] = parameter(
        (0, 1, 2, 3), "Analog pins of the purple leads, likewise", "", 0, 15
    )
    l12_board_volts: float = parameter(5.0, "The Arduino's analog reference", "V", 3.3, 5.5)
    l12_feedback_volts: float = parameter(3.3, "Feedback at full extension", "V", 1, 5.5)
    l12_travel: float = parameter(0.03, "The actuators' full travel", "m", STROKE, 0.1)
    l12_open_extension: tuple[float, ...] = parameter(
        (0.0,) * 4, "Extension of each actuator with its finger straight", "m", 0, 0.1
    )
    l12_closes_by: str = parameter(
        "extending", "How an actuator closes its finger", choices=("extending", "retracting")
    )


class L12(FingerActuators):
    SETTINGS = (L12Settings,)

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._settings = s = L12Settings.pick(values)
        self._port = s.l12_port.strip()
        if not self._port:
            raise ArmSupportError("robot:=l12 needs the Arduino's port. Add l12_port:=PORT.")
        for name in ("l12_servo_pins", "l12_feedback_pins"):
            if len(set(getattr(s, name))) < len(FINGERS):
                raise ArmSupportError(f"{name} names a pin twice. Give each finger its own.")
        self._open = np.array(s.l12_open_extension)
        self._sign = 1 if s.l12_closes_by == "extending" else -1
        ends = np.concatenate([self._open, self._open + self._sign * STROKE])
        if ends.min() < -1e-9 or ends.max() > s.l12_travel + 1e-9:
            raise ArmSupportError(
                f"{1000 * STROKE:g} mm of {s.l12_closes_by} from l12_open_extension leaves the "
                "actuators' travel. Check it, l12_closes_by and l12_travel."
            )
        self._name = f"The Arduino on {self._port}"
        self._board: Any = None
        self._lost: list[Problem] = []
        self._recent = RecentProblems()

    def open(self) -> None:
        self._samples: list[deque[float]] = [deque(maxlen=MEDIAN_OF) for _ in FINGERS]
        self._fresh: set[int] = set()
        self._pulses: list[int] = []
        self._lost = []
        try:
            self._connect()
        except (OSError, TypeError) as error:
            self.close()
            raise DeviceError(
                f"{self._name} cannot be used ({error}). Check l12_port, the USB cable, and that "
                "you may open the port (group dialout)."
            ) from None
        # The client connects happily to a port where nothing answers.
        deadline = time.monotonic() + FIRST_FEEDBACK
        while not self.read():
            if time.monotonic() > deadline:
                self.close()
                detail = (
                    f"{self._name} sends no feedback. Upload StandardFirmata to it, and check "
                    "l12_port and l12_feedback_pins."
                )
                raise DeviceError(explain(self.problems()) or detail)
            time.sleep(SAMPLING_MS / 1000)

    def read(self) -> FingerReading | None:
        if self._lost:
            return None
        try:
            for _ in range(self._board.bytes_available() // MESSAGE_BYTES):
                if self._board.bytes_available() >= MESSAGE_BYTES:
                    self._board.iterate()
        except (TypeError, IndexError):
            return None  # how the client meets a broken message; the next one starts afresh
        except OSError as error:
            self._lose(error)
            return None
        if len(self._fresh) < len(FINGERS):
            return None
        self._fresh.clear()
        s, now = self._settings, time.monotonic()
        shares = np.median(self._samples, axis=1) * s.l12_board_volts / s.l12_feedback_volts
        if shares.max() > FEEDBACK_TOLERANCE:
            detail = (
                f"the {FINGERS[shares.argmax()]} finger's feedback is beyond full extension; "
                "check its purple lead, the common ground and l12_board_volts"
            )
            self._recent.note(now, Cause.INPUT_INVALID, detail)
            return None
        return FingerReading(self._sign * (shares * s.l12_travel - self._open), now)

    def command(self, strokes: Array) -> None:
        if self._lost:
            return
        s = self._settings
        shares = np.clip((self._open + self._sign * strokes) / s.l12_travel, 0.0, 1.0)
        pulses = [round(RETRACTED_US + (EXTENDED_US - RETRACTED_US) * each) for each in shares]
        try:
            for finger, (pin, pulse) in enumerate(zip(s.l12_servo_pins, pulses, strict=True)):
                if not self._pulses:
                    # Any other way to make a servo pin would first retract it fully.
                    self._board.servo_config(pin, RETRACTED_US, EXTENDED_US, pulse)
                elif pulse != self._pulses[finger]:
                    self._board.digital[pin].write(pulse)
        except OSError as error:
            self._lose(error)
        self._pulses = pulses

    def problems(self) -> list[Problem]:
        return self._lost + self._recent.current(time.monotonic())

    def close(self) -> None:
        """Close the port but leave the servo pulses on, for one cut short could move a finger."""
        board, self._board = self._board, None
        if board is not None:
            with contextlib.suppress(OSError), board.sp:
                for pin in board.analog:
                    pin.disable_reporting()

    def _connect(self) -> None:
        firmata = vendor_library("pyfirmata2", REQUIREMENT)

        class Board(firmata.Board):  # type: ignore[name-defined]
            def __del__(self) -> None:
                """Do nothing. The inherited one cuts the servo pulses, and fails if unopened."""

        # The pins that can be chosen are numbered alike on an Uno and a Mega.
        self._board = Board(self._port, firmata.BOARDS["arduino_mega"], timeout=READ_TIMEOUT)
        self._board.sp.write_timeout = WRITE_TIMEOUT
        self._board.sp.exclusive = True
        self._board.setSamplingInterval(SAMPLING_MS)
        for finger, pin in enumerate(self._settings.l12_feedback_pins):
            self._board.analog[pin].register_callback(lambda share, f=finger: self._hear(f, share))
            self._board.analog[pin].enable_reporting()

    def _hear(self, finger: int, share: float) -> None:
        self._samples[finger].append(share)
        if len(self._samples[finger]) == MEDIAN_OF:
            self._fresh.add(finger)

    def _lose(self, error: OSError) -> None:
        detail = f"{self._name} is lost ({error}). Check its cable, and start the graph again."
        self._lost = [Problem(Cause.DEVICE_ERROR, detail)]
