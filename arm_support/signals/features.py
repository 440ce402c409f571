"""Sliding windows over EMG, and the time-domain features of Hudgins et al. (1993)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from arm_support.arrays import Array

TIME_FEATURES = ("rms", "mav", "zc", "ssc", "wl")


class SlidingWindows:
    """Cuts a stream into sliding windows; window k starts at sample k * step for any block size."""

    def __init__(self, length_s: float, step_s: float, rate_hz: float) -> None:
        self.length = max(round(length_s * rate_hz), 3)
        self.step = min(max(round(step_s * rate_hz), 1), self.length)
        self._held: Array | None = None

    @property
    def missing(self) -> int:
        """The number of samples still needed to complete the next window."""
        return self.length - (0 if self._held is None else len(self._held))

    def push(self, block: Array) -> Array:
        """Add a block; return the windows it completes, as a view: windows x channels x samples."""
        held = block if self._held is None else np.concatenate([self._held, block])
        windows = self.over(held)
        self._held = held[len(windows) * self.step :].copy()
        return windows

    def over(self, values: NDArray) -> NDArray:
        """Cut a whole recording, or its labels, into windows; time becomes the last axis."""
        if len(values) < self.length:
            return np.empty((0, *values.shape[1:], self.length), values.dtype)
        if len(values) < self.length + self.step:  # the live case, at a tenth of the cost
            return values[: self.length].T[None]
        return sliding_window_view(values, self.length, axis=0)[:: self.step]


def time_features(windows: Array) -> Array:
    """Compute features of EMG windows without DC offset: windows x `TIME_FEATURES` x channels."""
    values = windows.transpose(0, 2, 1)
    steps = values[:, 1:] - values[:, :-1]
    # For one window, a product with ones is several times as fast as a sum.
    length = values.shape[1]
    ones = np.ones(length)
    features = np.empty((len(values), len(TIME_FEATURES), values.shape[2]))
    features[:, 0] = np.sqrt(ones @ (values * values) / length)
    features[:, 1] = ones @ np.abs(values) / length
    features[:, 2] = ones[1:] @ (values[:, 1:] * values[:, :-1] < 0)
    features[:, 3] = ones[2:] @ (steps[:, 1:] * steps[:, :-1] < 0)
    features[:, 4] = ones[1:] @ np.abs(steps)
    return features
