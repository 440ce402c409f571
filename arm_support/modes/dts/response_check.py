"""Lets the force grow only while the muscles answer it.

The loop assumes that more support quiets a muscle and more resistance rouses it. A person who
stiffens against the robot, or an electrode that has come off, breaks that, and the PID alone
would go on to the force limit.
"""

import math

from arm_support.arrays import Array
from arm_support.modes.dts.thresholds import SIGNS, Thresholds

SMOOTHING_TIME = 0.5  # s
# The smoothed RMS has answered when it has gone the right way by this factor.
ANSWER = 1.15
# For this long after tracking begins, the effort is still building up to what must be answered, s.
ONSET = 1.5
# With no muscle tracked for this long, the force is right and is the new starting point, s.
SETTLED = 0.5
# Below this share of T2 a trained muscle is silent, and its changes are noise.
SILENT = 0.5
# The triceps begins to work only when the robot has taken this off the biceps, N.
FOREARM_WEIGHT = 12.0


class ResponseCheck:
    """Only a new best counts, so a muscle that swings to and fro earns nothing."""

    def __init__(self, allowance: float) -> None:
        self._allowance = allowance
        self.smoothed: Array | None = None
        self._muscle: int | None = None
        self._age = 0.0  # of the tracking, or of its pause
        self._to_beat = self._earned = 0.0

    def ceiling(
        self, rms: Array, muscle: int | None, thresholds: Thresholds, force: float, dt: float
    ) -> float:
        """The largest size that `force` may have. `muscle` is the one that is tracked, if any."""
        before = rms if self.smoothed is None else self.smoothed
        now = self.smoothed = before + (rms - before) * -math.expm1(-dt / SMOOTHING_TIME)
        self._age += dt
        if muscle != self._muscle:
            self._muscle, self._age, self._to_beat = muscle, 0.0, float(now[muscle or 0])
        if muscle is None:
            earns = self._age > SETTLED
        else:
            asks_for = SIGNS[muscle] * (thresholds.t1[muscle] - thresholds.t2[muscle])
            earns = self._answered(now, muscle, thresholds) and asks_for * force > 0
        if earns:
            self._earned = abs(force)
        self._earned = min(self._earned, abs(force))
        trains_triceps = thresholds.t1[1] > thresholds.t2[1]
        return max(self._earned, FOREARM_WEIGHT * trains_triceps) + self._allowance

    def _answered(self, now: Array, muscle: int, thresholds: Thresholds) -> bool:
        (t1, t2), own, other = thresholds, float(now[muscle]), 1 - muscle
        if t1[muscle] > t2[muscle]:
            worst = min(own, self._to_beat)
            answered = own > ANSWER * self._to_beat and own > SILENT * t2[muscle]
        else:
            worst = max(own, self._to_beat)
            # With an antagonist that is further over its T2 he is stiffening, not carrying.
            carrying = now[other] * t2[muscle] <= max(own, t2[muscle]) * t2[other]
            answered = ANSWER * own < self._to_beat and carrying
        if answered or self._age < ONSET:
            self._to_beat = own if answered else worst
        return bool(answered)
