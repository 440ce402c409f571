"""Simulates how a person steers: by delayed sight, and a rough idea of the admittance."""

import math
from collections import deque

import numpy as np

from arm_support.arrays import Array
from arm_support.control.triples import ZERO, Triple, capped, dot, minus, plus, scaled, unit
from arm_support.control.workspace import Heights
from arm_support.cues import RELAX, Cue

VISUAL_DELAY = 0.2  # s
PACE = 0.05  # m/s
LOOK_AHEAD = 0.05  # m, along the line
BEYOND = 0.008  # m: asked to reach the end, he aims just past it
SPEED_GAIN = 1.5  # 1/s; more would oscillate behind the visual delay
LEARNING_GAIN = 0.6  # 1/s²


class Steering:
    """Computes the force with which a simulated person steers, from what he sees with a delay.

    `mass` and `damping` are what training has taught him about the admittance.
    """

    def __init__(self, mass: float, damping: float, most_force: float) -> None:
        self._mass, self._damping, self._most_force = mass, damping, most_force
        self._sights: deque[tuple[float, Triple, Triple]] = deque()
        self._learnt = ZERO

    def see(self, time: float, position: Triple, velocity: Triple) -> None:
        self._sights.append((time, position, velocity))
        while len(self._sights) > 1 and self._sights[1][0] <= time - VISUAL_DELAY:
            self._sights.popleft()

    def forget(self) -> None:
        self._learnt = ZERO

    @property
    def sight(self) -> tuple[Triple, Triple]:
        """The position and velocity as he sees them, `VISUAL_DELAY` late."""
        return self._sights[0][1:]

    def force(self, start: Triple, end: Triple, dt: float) -> Triple:
        """Return the force that he intends in order to follow a line and stop at its end."""
        span = math.dist(start, end)
        along = unit(minus(end, start))
        progress = dot(minus(self.sight[0], start), along)
        return self.force_to(plus(start, along, min(progress + LOOK_AHEAD, span + BEYOND)), dt)

    def force_to(self, aim: Triple, dt: float) -> Triple:
        position, velocity = self.sight
        wanted = capped(scaled(minus(aim, position), PACE / LOOK_AHEAD), PACE)
        error = minus(wanted, velocity)
        learnt = plus(self._learnt, error, self._mass * LEARNING_GAIN * dt)
        self._learnt = capped(learnt, self._most_force)
        return plus(plus(self._learnt, wanted, self._damping), error, self._mass * SPEED_GAIN)


class Switching:
    """Decides when a simulated person tenses the switch muscle: he steers in x, y first, then z."""

    NEAR, ASTRAY = 0.3, 0.6  # shares of the target's radius
    SLOW = 0.005  # m/s
    LONGEST_PRESS, PAUSE = 1.2, 0.8  # s

    def __init__(self) -> None:
        self._vertical = False
        self._press = self._pause = 0.0

    def step(self, miss: Triple, velocity: Triple, radius: float, vertical: bool, dt: float) -> str:
        """Return "steer", "press" (the switch) or "pause", given his position error `miss`."""
        if vertical != self._vertical or 0 < self._press <= dt:
            self._vertical, self._press, self._pause = vertical, 0.0, self.PAUSE
        if self._press > 0:
            self._press -= dt
            return "press"
        if self._pause > 0:
            self._pause -= dt
            return "pause"
        own, other = (abs(miss[2]), math.hypot(*miss[:2]))[:: 1 if vertical else -1]
        if own < self.NEAR * radius and other > self.ASTRAY * radius > 0:
            self._press = self.LONGEST_PRESS * (math.hypot(*velocity) < self.SLOW)
        return "steer"


def guiding_force(offset: Triple, velocity: Triple, direction: Triple, reach: float) -> Triple:
    """Return the force of an operator who takes the arm along `direction` to its passive limit."""
    wanted = capped(scaled(minus(scaled(direction, reach), offset), 2.0), 1.5 * PACE)
    return plus(scaled(wanted, 20.0), minus(wanted, velocity), 100.0)


class PracticeCues:
    """Cues an idle simulated person to go out and back along each target line in turn.

    With `heights` he goes from line to line instead, high, low and halfway up in turn.
    """

    LEG_TIME, TOUCH_TIME = 7.0, 15.0  # s
    RADIUS = 0.02  # m

    def __init__(self, home: Array, ends: Array, heights: Heights | None = None) -> None:
        centre = (float(home[0]), float(home[1]))
        legs = [leg for x, y in ends.tolist() for leg in ((centre, (x, y)), ((x, y), centre))]
        self._cues = [Cue("trace", "Practise", start=start, end=end) for start, end in legs]
        self._leg_time = self.TOUCH_TIME if heights else self.LEG_TIME
        if heights:
            levels = np.resize(np.interp([0.8, 0.2, 0.5], [0, 1], heights), len(ends))
            points = np.column_stack([(home + ends) / 2, levels]).tolist()
            self._cues = [
                Cue("touch", "Practise", end=tuple(p), amount=self.RADIUS) for p in points
            ]
        self._began: float | None = None

    def cue(self, time: float, driving: bool) -> Cue:
        if not driving:
            self._began = None
            return RELAX
        if self._began is None:
            self._began = time
        return self._cues[int((time - self._began) / self._leg_time) % len(self._cues)]
