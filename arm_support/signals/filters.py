"""Filters that keep their state, so that the cutting of a stream into blocks does not show."""

import numpy as np
from scipy import signal

from arm_support.arrays import Array

# Wide enough for mains that is 0.5 Hz off, and rings down within 0.2 s.
NOTCH_QUALITY = 10.0


class StreamFilter:
    """Second-order sections over blocks of samples x channels.

    With `from_first_sample` the signal is taken to have held its first value for ever, so
    that a converter's offset causes no transient. Otherwise the filter starts from zero.
    """

    def __init__(self, sections: Array, *, from_first_sample: bool = False) -> None:
        self._sections = sections
        self._from_first_sample = from_first_sample
        self._state: Array | None = None

    def process(self, block: Array) -> Array:
        if len(block) == 0:
            return np.empty(block.shape)
        if self._state is None:
            before = block[0] if self._from_first_sample else np.zeros(block.shape[1])
            self._state = signal.sosfilt_zi(self._sections)[:, :, None] * before
        # The arithmetic of sosfilt, whose checks take four times as long as a small block does.
        for at, section in enumerate(self._sections):
            block, self._state[at] = signal.lfilter(
                section[:3], section[3:], block, 0, self._state[at]
            )
        return block


def butterworth(order: int, cutoff_hz: float, kind: str, rate_hz: float) -> Array:
    return signal.butter(order, cutoff_hz, kind, fs=rate_hz, output="sos")


def notch(mains_hz: float, rate_hz: float) -> Array:
    """One section; none if the notch is off (0) or the rate cannot hold the mains."""
    if not 0 < mains_hz < rate_hz / 2:
        return np.empty((0, 6))
    return np.concatenate(signal.iirnotch(mains_hz, NOTCH_QUALITY, fs=rate_hz))[None]
