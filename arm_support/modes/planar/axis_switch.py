"""A muscle that switches sEMG control between the plane and height."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.muscles import ALPHA, MuscleSettings
from arm_support.control.triples import clamped

FADE_TIME = 0.3  # s
# The switch is let go below this share of its threshold.
RELEASE = 0.5
# The muscles of a new axis must first be this quiet, N.
QUIET_FORCE = 0.15 * ALPHA


class AxisSwitch:
    """Toggles control between the plane and height, once for each contraction of the switch muscle.

    The old axes fade out, and the new ones fade in only once the switch is let go and their own
    muscles rest, so a change never starts a motion.
    """

    def __init__(self, settings: MuscleSettings) -> None:
        self._threshold, self._time = settings.switch_threshold, settings.switch_time
        self._column = settings.muscles.index(settings.switch_muscle)
        self.reset()

    def reset(self) -> None:
        """Select the plane. A contraction that is already under way will not count."""
        self.vertical = False
        self._plane_gain, self._height_gain = 1.0, 0.0
        self._open, self._armed = True, False
        self._lasted = 0.0

    def step(self, activation: Array, force: Array, trusted: bool, dt: float) -> Array:
        """Update the switch from `activation`; return `force` with unselected axes faded out."""
        own, forces = float(activation[self._column]), force.tolist()
        # Cross-talk, or a spasm of the whole arm, does not make it the most active muscle.
        pressed = own > self._threshold and own >= float(activation.max())
        awaited = pressed if self._armed else own < RELEASE * self._threshold
        self._armed &= trusted
        self._lasted = self._lasted + dt if awaited and trusted else 0.0
        if self._lasted >= self._time:
            if self._armed:
                self.vertical, self._open = not self.vertical, False
            self._armed, self._lasted = not self._armed, 0.0
        selected = abs(forces[2]) if self.vertical else math.hypot(*forces[:2])
        if self._armed and selected < QUIET_FORCE:
            self._open = True
        passes, most = self._open and not pressed, dt / FADE_TIME
        self._plane_gain += clamped((passes and not self.vertical) - self._plane_gain, most)
        self._height_gain += clamped((passes and self.vertical) - self._height_gain, most)
        return force * np.array((self._plane_gain, self._plane_gain, self._height_gain))
