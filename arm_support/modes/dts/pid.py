"""The PID between the EMG's error and the force."""

import math

from arm_support.modes.dts.settings import DtsSettings

# An error counts up to this many T1: the triceps' T1 is tiny, and a press is many times that.
LARGEST_ERROR = 1.5
DERIVATIVE_TIME = 0.2  # s, of its filter


class Pid:
    """In velocity form: it gives the change of a force that belongs to the caller.

    What a limit refuses is never stored, so nothing winds up, and new gains make no jump.
    """

    def __init__(self) -> None:
        self._error = self._smooth = self._slope = 0.0

    def change(self, gains: DtsSettings, error: float, dt: float, most: float) -> float:
        """At most `most` either way; the rest of a step in the error is made up for later."""
        error = min(max(error, -LARGEST_ERROR), LARGEST_ERROR)
        # Switching the tracking on is a step, and the other terms see it only as fast as it fits.
        steepness = gains.proportional_gain + gains.derivative_gain / DERIVATIVE_TIME
        room = most / 2 / steepness if steepness else math.inf
        step = min(max(error - self._error, -room), room)
        self._error += step
        self._smooth += (self._error - self._smooth) * -math.expm1(-dt / DERIVATIVE_TIME)
        before, self._slope = self._slope, (self._error - self._smooth) / DERIVATIVE_TIME
        change = gains.proportional_gain * step + gains.derivative_gain * (self._slope - before)
        return min(max(change + gains.integral_gain * error * dt, -most), most)
