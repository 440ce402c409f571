"""Linear hidden-state models that cannot be unstable (Artemiadis et al. 2011, Eq. 7).

    x[t] = G x[t-1] + B u[t],    y[t] = C x[t] + offset

The states form a chain of equal first-order lags, each fed by the inputs and by the next, and C
reads the first. So every eigenvalue of G is exp(-STEP / time constant), and B follows from least
squares on the error of the free-running model, which never sees a measured force.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arm_support.arrays import Array
from arm_support.signals.filters import StreamFilter

STEP = 0.02  # s
TIME_CONSTANTS = (0.02, 0.05, 0.1, 0.2, 0.4)  # s
HIGHEST_ORDER = 5
# Errors that are closer in time count as one for Akaike's criterion, which assumes independence, s.
INDEPENDENT = 0.2
# As a share of the inputs' power. It keeps neighbouring lags from cancelling with large gains.
RIDGE = 1e-3


class HiddenState(NamedTuple):
    """One fitted model: a chain of equal first-order lags from inputs to outputs."""

    time_constant: float
    gains: Array  # B over (1 - the pole): order x inputs x outputs
    offset: Array
    aic: float = np.nan

    @property
    def order(self) -> int:
        return len(self.gains)


class ModelBank:
    """Steps several models at once on the same inputs, from the first input's steady state."""

    def __init__(self, models: Sequence[HiddenState]) -> None:
        order = max(each.order for each in models)
        self._gains = np.array(
            [np.pad(each.gains, [(0, order - each.order), (0, 0), (0, 0)]) for each in models]
        )
        self._shares = np.array([[[1 - _pole(each.time_constant)]] for each in models])
        self._offsets = np.array([each.offset for each in models])
        self._state: Array | None = None

    def process(self, inputs: Array) -> Array:
        """Run the models on steps x inputs, and return steps x models x outputs."""
        outputs = np.empty((len(inputs), *self._offsets.shape))
        for step, row in enumerate(inputs):
            fed = row @ self._gains
            if self._state is None:
                self._state = fed[:, ::-1].cumsum(axis=1)[:, ::-1]
            fed[:, :-1] += self._state[:, 1:]
            self._state = self._state + self._shares * (fed - self._state)
            outputs[step] = self._state[:, 0]
        return outputs + self._offsets


def fit(
    inputs: Sequence[Array],
    outputs: Array,
    selections: Sequence[NDArray[np.bool_]],
    *,
    offset: bool = True,
) -> list[HiddenState]:
    """Fit a model to each selection of steps, with the order and time constant of least AIC.

    `inputs` are unbroken recordings. `outputs` and each selection (a mask) have a row per time step
    of these, end to end. `offset` says whether to fit a constant term.
    """
    candidates: list[list[HiddenState]] = [[] for _ in selections]
    for time_constant in TIME_CONSTANTS:
        lags = np.concatenate([_lags(each, time_constant) for each in inputs])
        for found, rows in zip(candidates, selections, strict=True):
            found += _of_each_order(time_constant, lags[rows], outputs[rows], offset)
    return [min(found, key=lambda model: model.aic) for found in candidates]


def _pole(time_constant: float) -> float:
    return float(np.exp(-STEP / time_constant))


def _lags(inputs: Array, time_constant: float) -> Array:
    """Return the output for a unit gain into each lag of the chain: steps x order x inputs."""
    pole, first, lags = _pole(time_constant), inputs[:1], []
    for _ in range(HIGHEST_ORDER):
        lag = StreamFilter(((1 - pole, 0.0, 0.0, -pole, 0.0),), from_first_sample=True)
        lags.append(lag.process(inputs))
        inputs = np.vstack([first, lags[-1][:-1]])
    return np.stack(lags, axis=1)


def _of_each_order(time_constant: float, lags: Array, y: Array, offset: bool) -> list[HiddenState]:
    steps, _, width = lags.shape
    x = lags.reshape(steps, -1)
    x_mean, y_mean = offset * x.mean(axis=0), offset * y.mean(axis=0)
    x, y = x - x_mean, y - y_mean
    gram, cross, power = x.T @ x, x.T @ y, np.sum(y**2, axis=0)
    ridge = RIDGE * np.trace(gram) / HIGHEST_ORDER + 1e-12
    independent, models = steps * STEP / INDEPENDENT, []
    for order in range(1, HIGHEST_ORDER + 1):
        n = order * width
        # The ridge grows with the order, or spreading one gain over more lags would evade it.
        gains = np.linalg.solve(gram[:n, :n] + order * ridge * np.eye(n), cross[:n])
        errors = power - np.sum(gains * (2 * cross[:n] - gram[:n, :n] @ gains), axis=0)
        aic = np.sum(independent * np.log(np.maximum(errors / steps, 1e-300)) + 2 * n)
        shaped, level = gains.reshape(order, width, -1), y_mean - x_mean[:n] @ gains
        models.append(HiddenState(time_constant, shaped, level, float(aic)))
    return models
