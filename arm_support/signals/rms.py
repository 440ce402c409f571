"""The running RMS of raw EMG (Meattini et al. 2020)."""

import numpy as np

from arm_support.arrays import Array
from arm_support.signals.emg import EnvelopeSettings
from arm_support.signals.envelope import cleaning_filter

WINDOW = 0.2  # s


class RunningRms:
    """Computes the RMS of high-passed, notched EMG over `WINDOW` seconds, zero-padded at first."""

    def __init__(self, settings: EnvelopeSettings, rate_hz: float) -> None:
        self._clean = cleaning_filter(settings.highpass_hz, settings.mains_hz, rate_hz)
        self._size = round(WINDOW * rate_hz)
        self._squares: Array | None = None

    def process(self, block: Array) -> Array:
        before = np.zeros((self._size, block.shape[1])) if self._squares is None else self._squares
        squares = np.concatenate([before, self._clean.process(block) ** 2])
        self._squares = squares[-self._size :]
        # Summed afresh for each block, so that rounding cannot pile up over hours.
        sums = squares.cumsum(axis=0)
        return np.sqrt((sums[self._size :] - sums[: -self._size]) / self._size)
