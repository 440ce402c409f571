"""Turns the EMG error into the assisting force: a PID, and a check that the EMG responds.

The control loop assumes that more support lowers a muscle's EMG and more resistance raises it. If a
person stiffens against the robot or an electrode comes off, that no longer holds, and the PID alone
would run up to the force limit.
"""

import math

from arm_support.arrays import Array
from arm_support.modes.dts.settings import DtsSettings
from arm_support.modes.dts.thresholds import SIGNS, Thresholds

# Errors are clipped to this many T1, since a press takes the triceps to many times its tiny T1.
LARGEST_ERROR = 1.5
DERIVATIVE_TIME = 0.2  # s, the time constant of the derivative's filter
SMOOTHING_TIME = 0.5  # s
# The smoothed RMS has responded when it has changed in the wanted direction by this factor.
RESPONSE_RATIO = 1.15
# For this long after tracking begins the effort still builds up, so the baseline follows it, s.
ONSET = 1.5
# When no muscle has been tracked for this long, the present force counts as confirmed, s.
SETTLED = 0.5
# Below this share of T2 a trained muscle is silent, and its changes are noise.
SILENT = 0.5
# The triceps begins to work only when the robot has taken this off the biceps, N.
FOREARM_WEIGHT = 12.0


class Pid:
    """A PID in velocity form: it returns changes of the force, and the caller adds them up.

    It keeps no integral, so nothing winds up at a limit, and new gains cause no jump.
    """

    def __init__(self) -> None:
        self._error = self._smooth = self._slope = 0.0

    def change(self, gains: DtsSettings, error: float, dt: float, most: float) -> float:
        """Return the change of the force, within ±`most` N; a step in the error is spread out."""
        error = min(max(error, -LARGEST_ERROR), LARGEST_ERROR)
        # The error jumps when tracking starts. The P and D terms get it as a ramp within `most`.
        steepness = gains.proportional_gain + gains.derivative_gain / DERIVATIVE_TIME
        room = most / 2 / steepness if steepness else math.inf
        step = min(max(error - self._error, -room), room)
        self._error += step
        self._smooth += (self._error - self._smooth) * -math.expm1(-dt / DERIVATIVE_TIME)
        before, self._slope = self._slope, (self._error - self._smooth) / DERIVATIVE_TIME
        change = gains.proportional_gain * step + gains.derivative_gain * (self._slope - before)
        return min(max(change + gains.integral_gain * error * dt, -most), most)


class ResponseCheck:
    """Limits the force to `allowance` N above the last force to which the EMG responded.

    A response must beat the best RMS so far, so an EMG that only oscillates raises no limit.
    """

    def __init__(self, allowance: float) -> None:
        self._allowance = allowance
        self.smoothed: Array | None = None
        self._muscle: int | None = None
        self._age = 0.0  # time since the regulated muscle last changed, s
        self._baseline = self._confirmed = 0.0

    def ceiling(
        self, rms: Array, muscle: int | None, thresholds: Thresholds, force: float, dt: float
    ) -> float:
        """Return the largest force now allowed, N. `muscle` is the regulated one's index."""
        before = rms if self.smoothed is None else self.smoothed
        now = self.smoothed = before + (rms - before) * -math.expm1(-dt / SMOOTHING_TIME)
        self._age += dt
        if muscle != self._muscle:
            self._muscle, self._age, self._baseline = muscle, 0.0, float(now[muscle or 0])
        if muscle is None:
            confirms = self._age > SETTLED
        else:
            asks_for = SIGNS[muscle] * (thresholds.t1[muscle] - thresholds.t2[muscle])
            confirms = self._responded(now, muscle, thresholds) and asks_for * force > 0
        if confirms:
            self._confirmed = abs(force)
        self._confirmed = min(self._confirmed, abs(force))
        trains_triceps = thresholds.t1[1] > thresholds.t2[1]
        return max(self._confirmed, FOREARM_WEIGHT * trains_triceps) + self._allowance

    def _responded(self, now: Array, muscle: int, thresholds: Thresholds) -> bool:
        (t1, t2), own, other = thresholds, float(now[muscle]), 1 - muscle
        if t1[muscle] > t2[muscle]:
            worst = min(own, self._baseline)
            responded = own > RESPONSE_RATIO * self._baseline and own > SILENT * t2[muscle]
        else:
            worst = max(own, self._baseline)
            # If the antagonist is further above its T2, the arm is stiffening and not carrying.
            carrying = now[other] * t2[muscle] <= max(own, t2[muscle]) * t2[other]
            responded = RESPONSE_RATIO * own < self._baseline and carrying
        if responded or self._age < ONSET:
            self._baseline = own if responded else worst
        return bool(responded)
