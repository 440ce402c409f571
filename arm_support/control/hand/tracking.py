"""Algorithm 1 for four fingers: an on-off drive along a cubic-spline reference."""

from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.control.hand.intention import Intention
from arm_support.control.hand.kinematics import RESOLUTION, FingerSettings, Linkage
from arm_support.control.hand.references import References
from arm_support.parameters import Settings, parameter

EASING = RESOLUTION  # m, over which a movement gathers speed and loses it
# The reference waits for a finger that is this far behind, so a stop has little left to run, m.
LARGEST_LEAD = 0.002


@dataclass(frozen=True)
class TrackingSettings(Settings):
    """Hand: tracking."""

    fingertip_threshold: float = parameter(
        0.001, "Error of a fingertip's reach that starts its finger", "m", 0, 0.02
    )


def spline(ramp: Array, distance: Array) -> Array:
    """How far the reference has come when a ramp at full speed has come `ramp`.

    This is the clamped cubic spline through four points: the start, the two ends of a straight
    stretch at full speed, and the goal. As the ramp is its clock, the speed may change on the way.
    """
    eased = np.maximum(np.minimum(EASING, distance / 2), 1e-12)
    left = distance + eased - ramp

    def from_rest(clock: Array) -> Array:
        share = np.clip(clock / (1.5 * eased), 0.0, 1.0)
        return eased * share**2 * (3 - share) / 2 + np.maximum(clock - 1.5 * eased, 0.0)

    return np.where(ramp < left, from_rest(ramp), distance - from_rest(left))


class Tracker:
    """A finger switches on at most once for each intention, and off at its goal.

    The paper tests the error in every cycle. Its threshold is finer than an actuator's step,
    so there the noise and delay of the feedback switch the drive on and off.
    """

    def __init__(
        self,
        fingers: FingerSettings,
        settings: TrackingSettings,
        references: References,
        measured: Array,
    ) -> None:
        self._linkage = Linkage(fingers)
        self._threshold = settings.fingertip_threshold
        self._goals = _goals(fingers, self._linkage, references)
        self._intention = Intention.REST
        self.reference = self._start = measured.copy()
        self.on = np.zeros(4, dtype=bool)
        self._ramp, self._distance = np.zeros(4), np.zeros(4)

    def step(self, intention: Intention, speed: float, measured: Array, dt: float) -> Array:
        """The strokes to command."""
        if intention is not self._intention:
            self._begin(intention, measured)
        if self.on.any():
            keeping_up = intention * (self.reference - measured) < LARGEST_LEAD
            self._ramp += speed * dt * (self.on & keeping_up)
            come = spline(self._ramp, self._distance)
            self.reference = np.where(self.on, self._start + intention * come, self.reference)
            self.on = self.on & (come < self._distance)
        return self.reference

    def _begin(self, intention: Intention, measured: Array) -> None:
        self._intention, self._start, self._ramp = intention, self.reference, np.zeros(4)
        goal = self._goals.get(intention, self.reference)
        self._distance = np.maximum(intention * (goal - self.reference), 0.0)
        error = np.abs(self._linkage.reach(goal) - self._linkage.reach(measured))
        self.on = (error >= self._threshold) & (self._distance > RESOLUTION / 2)


def _goals(
    fingers: FingerSettings, linkage: Linkage, references: References
) -> dict[Intention, Array]:
    # Whole steps inside the limits, for an actuator rounds to its nearest step.
    low = np.ceil(np.array(fingers.stroke_min) / RESOLUTION - 1e-6) * RESOLUTION
    high = np.floor(np.array(fingers.stroke_max) / RESOLUTION + 1e-6) * RESOLUTION
    ends = linkage.strokes(references.postures).clip(low, high)
    opened, closed = np.where(low <= high, ends, fingers.stroke_min)
    return {Intention.OPEN: opened, Intention.CLOSE: closed}
