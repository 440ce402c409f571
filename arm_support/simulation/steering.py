"""How a simulated person steers: by sight, late, with a rough feel for the interface."""

from collections import deque

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length, shortened
from arm_support.cues import RELAX, Cue

VISUAL_DELAY = 0.2  # s
PACE = 0.05  # m/s
LOOK_AHEAD = 0.05  # m, along the line
BEYOND = 0.008  # m: asked to reach the end, he aims just past it
SPEED_GAIN = 1.5  # 1/s; more would oscillate behind the visual delay
LEARNING_GAIN = 0.6  # 1/s²


class Steering:
    """`mass` and `damping` are what training has taught the person about the interface."""

    def __init__(self, mass: float, damping: float, most_force: float) -> None:
        self._mass, self._damping, self._most_force = mass, damping, most_force
        self._sights: deque[tuple[float, Array, Array]] = deque()
        self._learnt = np.zeros(2)

    def see(self, time: float, position: Array, velocity: Array) -> None:
        self._sights.append((time, position, velocity))
        while len(self._sights) > 1 and self._sights[1][0] <= time - VISUAL_DELAY:
            self._sights.popleft()

    def forget(self) -> None:
        self._learnt = np.zeros(2)

    def force(self, start: Array, end: Array, dt: float) -> Array:
        """The force meant for the interface, to follow the line and stop at its end."""
        _, position, velocity = self._sights[0]
        span = max(length(end - start), 1e-9)
        along = (end - start) / span
        aim = start + along * min(float((position - start) @ along) + LOOK_AHEAD, span + BEYOND)
        wanted = shortened((aim - position) * (PACE / LOOK_AHEAD), PACE)
        error = wanted - velocity
        self._learnt += self._mass * LEARNING_GAIN * error * dt
        self._learnt = shortened(self._learnt, self._most_force)
        return self._damping * wanted + self._mass * SPEED_GAIN * error + self._learnt


def guiding_force(offset: Array, velocity: Array, direction: Array, reach: float) -> Array:
    """An operator's hand, which takes the arm along `direction` to its passive limit."""
    wanted = shortened(2.0 * (direction * reach - offset), 1.5 * PACE)
    return 100.0 * (wanted - velocity) + 20.0 * wanted


class Practice:
    """Out and back along each line in turn, for a person whom nobody gives a task."""

    LEG_TIME = 7.0  # s

    def __init__(self, home: Array, ends: Array) -> None:
        centre = (float(home[0]), float(home[1]))
        legs = [leg for x, y in ends.tolist() for leg in ((centre, (x, y)), ((x, y), centre))]
        self._cues = [Cue("trace", "Practise", start=start, end=end) for start, end in legs]
        self._began: float | None = None

    def cue(self, time: float, driving: bool) -> Cue:
        if not driving:
            self._began = None
            return RELAX
        if self._began is None:
            self._began = time
        return self._cues[int((time - self._began) / self.LEG_TIME) % len(self._cues)]
