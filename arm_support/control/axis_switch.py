"""A muscle that switches sEMG control between the plane and height."""

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.control.muscles import ALPHA, MuscleSettings

FADE_TIME = 0.3  # s
# The switch is let go below this share of its threshold.
RELEASE = 0.5
# The muscles of a new axis must first be this quiet, N.
QUIET_FORCE = 0.15 * ALPHA


class AxisSwitch:
    """One contraction is one change. The old axes fade out, and the new ones fade in only once
    the switch is let go and their own muscles rest, so a change never starts a motion."""

    def __init__(self, settings: MuscleSettings) -> None:
        self._threshold, self._time = settings.switch_threshold, settings.switch_time
        self._column = settings.muscles.index(settings.switch_muscle)
        self.reset()

    def reset(self) -> None:
        """To the plane. A contraction that is already under way will not count."""
        self.vertical = False
        self._gains = self._selected()
        self._open, self._armed = True, False
        self._lasted = 0.0

    def step(self, activation: Array, force: Array, trusted: bool, dt: float) -> Array:
        """What is left of `force` on the chosen axes."""
        own = activation[self._column]
        # Cross-talk, or a spasm of the whole arm, does not make it the most active muscle.
        pressed = own > self._threshold and own >= activation.max()
        awaited = pressed if self._armed else own < RELEASE * self._threshold
        self._armed &= trusted
        self._lasted = self._lasted + dt if awaited and trusted else 0.0
        if self._lasted >= self._time:
            if self._armed:
                self.vertical, self._open = not self.vertical, False
            self._armed, self._lasted = not self._armed, 0.0
        if self._armed and length(force * self._selected()) < QUIET_FORCE:
            self._open = True
        wanted = self._selected() * (self._open and not pressed)
        self._gains = self._gains + np.clip(wanted - self._gains, -dt / FADE_TIME, dt / FADE_TIME)
        return force * self._gains

    def _selected(self) -> Array:
        return np.array([not self.vertical, not self.vertical, self.vertical], dtype=float)
