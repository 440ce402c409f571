"""Shared by the amplifiers on a network: the address, channel names and a check of the rate."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arm_support.devices.interfaces import DeviceError
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.problems import Cause

READ_WAIT = 0.05  # s
# The supervisor stops the arm long before. These end a dead link, so that it is made anew.
LONGEST_SILENCE = 2.0  # s
LONGEST_START = 5.0  # s

RATE_TOLERANCE = 0.02  # below the 3.7 % between the Trigno's 1926 and 2000 Hz
RATE_WINDOW = 0.5  # s
RATE_WINDOWS = 5


@dataclass(frozen=True)
class HostSettings(Settings):
    """Amplifier."""

    emg_host: str = parameter(
        "", "The computer that serves the EMG; `trigno` needs it, `lsl` otherwise looks on this one"
    )


def assignments(name: str, entries: Sequence[str]) -> dict[str, str]:
    """Parse the parameter `name`, a list of MUSCLE=SOURCE, into the source of each muscle."""
    sources: dict[str, str] = {}
    for entry in entries:
        muscle, _, source = (part.strip() for part in entry.partition("="))
        if not (muscle and source):
            raise ArmSupportError(f"'{name}' cannot hold '{entry}'. Write entries like biceps=1.")
        if muscle.casefold() in map(str.casefold, sources):
            raise ArmSupportError(f"'{name}' names {muscle} twice. Give each muscle once.")
        sources[muscle] = source
    return sources


class Pace:
    """Notices a stream that has died, or whose true rate is not the declared one.

    The lag is the time elapsed less the time that the received samples span. A busy machine
    makes it jump and fall back, so only its minimum in each window counts. A wrong rate moves
    that minimum the same way in window after window.
    """

    def __init__(self, device: str, rate_hz: float, now: float, cure: str) -> None:
        self._device, self._rate_hz, self._cure = device, rate_hz, cure
        self._deadline = now + LONGEST_START
        self._received = 0
        self._window_start = math.nan
        self._least_lag = math.inf
        self._windows: deque[tuple[float, float]] = deque(maxlen=RATE_WINDOWS)

    def check(self, now: float, new_samples: int) -> None:
        if not new_samples:
            if now > self._deadline:
                detail = f"{self._device} sends no samples. {self._cure}"
                raise DeviceError(detail, Cause.INPUT_SILENT)
            return
        self._deadline = now + LONGEST_SILENCE
        if not self._received:
            self._window_start = now
        elif now - self._window_start >= RATE_WINDOW:
            self._windows.append((self._window_start, self._least_lag))
            self._window_start, self._least_lag = now, math.inf
            self._check_rate()
        self._received += new_samples
        self._least_lag = min(self._least_lag, now - self._received / self._rate_hz)

    def _check_rate(self) -> None:
        if len(self._windows) < RATE_WINDOWS:
            return
        starts, lags = np.transpose(self._windows)
        shortfall = np.diff(lags) / np.diff(starts)
        if shortfall.min() > RATE_TOLERANCE or shortfall.max() < -RATE_TOLERANCE:
            measured_hz = self._rate_hz * (1 - np.median(shortfall))
            raise DeviceError(
                f"{self._device} declares {self._rate_hz:.0f} Hz and delivers "
                f"{measured_hz:.0f} Hz. {self._cure}",
                Cause.INPUT_SLOW,
            )
