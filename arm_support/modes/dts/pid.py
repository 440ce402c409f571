"""The PID controller that turns the EMG error into the assisting force."""

import math

from arm_support.modes.dts.settings import DtsSettings

# Errors are clipped to this many T1, since a press takes the triceps to many times its tiny T1.
LARGEST_ERROR = 1.5
DERIVATIVE_TIME = 0.2  # s, the time constant of the derivative's filter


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
