"""Lets the force grow only while the muscles answer it.

The loop assumes that more support quiets a muscle and more resistance rouses it. A person who
stiffens against the robot, or an electrode that has come off, breaks that, and the PID alone
would go on to the force limit.
"""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.dts.thresholds import Thresholds

SMOOTHING_TIME = 0.5  # s
# The smoothed RMS has answered when it has gone the right way by this factor.
ANSWER = 1.15
# When it has gone the wrong way by this one the task has changed, and it is judged from there.
NEW_TASK = 1.3
# Below this share of T2 a trained muscle is silent, and its changes are noise.
SILENT = 0.5
# The triceps begins to work only when the robot has taken this off the biceps, N.
FOREARM_WEIGHT = 12.0


class AnswerCheck:
    def __init__(self, allowance: float) -> None:
        self._allowance = allowance
        self._rms: Array | None = None
        self._muscle: int | None = None
        self._then, self._force_then = np.zeros(2), 0.0

    def ceiling(
        self, rms: Array, muscle: int | None, thresholds: Thresholds, force: float, dt: float
    ) -> float:
        """The largest size that `force` may have. `muscle` is the one that is tracked, if any."""
        before = rms if self._rms is None else self._rms
        now = self._rms = before + (rms - before) * -math.expm1(-dt / SMOOTHING_TIME)
        if muscle is None or muscle != self._muscle or self._answered(now, muscle, thresholds):
            self._muscle, self._then, self._force_then = muscle, now.copy(), abs(force)
        self._force_then = min(self._force_then, abs(force))
        trains_triceps = thresholds.t1[1] > thresholds.t2[1]
        return max(self._force_then, FOREARM_WEIGHT * trains_triceps) + self._allowance

    def _answered(self, now: Array, muscle: int, thresholds: Thresholds) -> bool:
        then, (t1, t2), other = self._then, thresholds, 1 - muscle
        generating = t1[muscle] > t2[muscle]
        # Whichever the modality, the right way is for `high` to rise above `low`.
        high, low = (now[muscle], then[muscle]) if generating else (then[muscle], now[muscle])
        if low > NEW_TASK * high:
            self._then = now.copy()
        if generating:
            return bool(high > ANSWER * low and now[muscle] > SILENT * t2[muscle])
        # With an antagonist that is further over its T2 he is stiffening, not carrying.
        carrying = now[other] * t2[muscle] <= max(now[muscle], t2[muscle]) * t2[other]
        return bool(high > ANSWER * low and carrying)
