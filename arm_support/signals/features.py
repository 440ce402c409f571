"""Windows over a stream, and the time-domain features of Hudgins et al. (1993)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from arm_support.arrays import Array

TIME_FEATURES = ("rms", "mav", "zc", "ssc", "wl")


class Windows:
    """Window k holds the samples from k * step on, however the stream is cut into blocks."""

    def __init__(self, length_s: float, step_s: float, rate_hz: float) -> None:
        self.length = max(round(length_s * rate_hz), 3)
        self.step = min(max(round(step_s * rate_hz), 1), self.length)
        self._held: Array | None = None

    def push(self, block: Array) -> Array:
        """The windows that `block` completes, as a view: windows x channels x samples."""
        held = block if self._held is None else np.concatenate([self._held, block])
        windows = self.over(held)
        self._held = held[len(windows) * self.step :].copy()
        return windows

    def over(self, values: NDArray) -> NDArray:
        """The same windows over a whole recording, or over its labels; time is the last axis."""
        if len(values) < self.length:
            return np.empty((0, *values.shape[1:], self.length), values.dtype)
        if len(values) < self.length + self.step:  # the live case, at a tenth of the cost
            return values[: self.length].T[None]
        return sliding_window_view(values, self.length, axis=0)[:: self.step]


def time_features(windows: Array, threshold: Array | float = 0.0) -> Array:
    """Windows x `TIME_FEATURES` x channels, from signals without offset.

    A crossing or a turn counts only with a step above `threshold`, which may be per channel.
    """
    length = windows.shape[-1]
    steps = windows[..., 1:] - windows[..., :-1]
    sizes = np.abs(steps)
    large = sizes > np.asarray(threshold)[..., None]
    crossings = (windows[..., 1:] * windows[..., :-1] < 0) & large
    turns = (steps[..., 1:] * steps[..., :-1] < 0) & (large[..., 1:] | large[..., :-1])
    features = np.empty((len(windows), len(TIME_FEATURES), windows.shape[1]))
    features[:, 0] = np.sqrt((windows * windows).sum(axis=-1) / length)
    features[:, 1] = np.abs(windows).sum(axis=-1) / length
    features[:, 2] = crossings.sum(axis=-1)
    features[:, 3] = turns.sum(axis=-1)
    features[:, 4] = sizes.sum(axis=-1)
    return features
