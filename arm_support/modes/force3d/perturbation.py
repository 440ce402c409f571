"""Plans swings of the hand about a point, which the person resists (Artemiadis et al. 2011)."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.control.workspace import Prism
from arm_support.errors import ArmSupportError
from arm_support.safety.arm_controller import ArmController
from arm_support.safety.guided_move import TOLERANCE
from arm_support.safety.limits import LimitSettings

# Eq. 4: two periods in three seconds.
PAPER_RATE = 4 * math.pi / 3  # rad/s
PHASE = 4 * math.pi
AMPLITUDE, AMPLITUDES = 0.03, (0.005, 0.1)  # m
# Kept between a turning point and the workspace's edge, where braking would bend the swing, m.
CLEARANCE = 0.02
# The swing uses this share of the speed and acceleration limits; the rest is for corrections.
LIMIT_SHARE = 0.85
CORRECTION = 1.5  # 1/s


def sphere_points(count: int) -> Array:
    """Return unit vectors spread evenly over a sphere, on a Fibonacci spiral from the top down."""
    numbers = np.arange(count)
    z = 1 - (2 * numbers + 1) / count
    around = numbers * math.pi * (3 - math.sqrt(5))
    ring = np.sqrt(1 - z**2)
    return np.column_stack([ring * np.cos(around), ring * np.sin(around), z])


def starting_points(space: Prism, count: int, radius: float, amplitude: float) -> Array:
    """Return points on a sphere about the middle of the workspace, moved in until a swing fits."""
    centre, clearances = space.centre, space.clearances(space.centre)
    if (room := clearances - amplitude - CLEARANCE).min() < 0:
        raise ArmSupportError(
            f"His range leaves {clearances.min():.3f} m about its middle. Give the protocol an "
            f"amplitude that is {CLEARANCE} m less, or calibrate range and height again."
        )
    points = []
    for direction in sphere_points(count):
        nearing = clearances - space.clearances(centre + direction)
        points.append(centre + direction * min(radius, *(room / np.maximum(nearing, 1e-9))))
    return np.array(points)


def swing_directions(count: int, start: int) -> Array:
    """Return the unit directions of the swings at the starting point with the index `start`.

    Few directions leave wide gaps, so they are rotated differently for each starting point.
    """
    turn = start * math.pi * (3 - math.sqrt(5))
    x, y, z = sphere_points(count).T
    cos, sin = math.cos(turn), math.sin(turn)
    return np.roll(np.column_stack([cos * x - sin * y, sin * x + cos * y, z]), start, axis=1)


class Swing:
    """The path of a swing (Eq. 4): two periods of a sine between `start` ± `reach`.

    Eq. 4 begins and ends at full speed. Here the phase speeds up and slows down with no more
    acceleration than the sine itself has, and runs slower than the paper's if the limits demand it.
    """

    def __init__(self, start: Array, reach: Array, limits: LimitSettings) -> None:
        self._start, self._reach = start, reach
        amplitude = length(self._reach)
        self.rate = min(
            PAPER_RATE,
            LIMIT_SHARE * limits.max_speed / amplitude,
            math.sqrt(LIMIT_SHARE * limits.max_acceleration / amplitude),
        )
        self.duration = (PHASE + 1) / self.rate
        self._time = 0.0

    def at(self, time: float) -> Array:
        elapsed = min(max(self.rate * time, 0.0), PHASE + 1)
        rising, falling = min(elapsed, 1.0), max(elapsed - PHASE, 0.0)
        phase = elapsed - rising + (rising**2 - falling**2) / 2
        return self._start + self._reach * math.sin(phase)

    def arrived(self, position: Array) -> bool:
        return self._time >= self.duration and length(self._start - position) < TOLERANCE

    def step(self, velocity: Array, position: Array, dt: float) -> Array:
        """Advance by `dt`; return the velocity that follows the path from `position`, m/s."""
        if dt <= 0:
            return velocity
        here = self.at(self._time)
        self._time += dt
        return (self.at(self._time) - here) / dt + CORRECTION * (here - position)


def begin_swing(controller: ArmController, now: float, reach: Array, limits: LimitSettings) -> None:
    low, high = AMPLITUDES
    if not low <= round(length(reach), 6) <= high:
        raise ArmSupportError(f"Give a swing of {low} to {high} m.")
    if (pose := controller.monitor.pose) is None:
        raise ArmSupportError("Nothing has come on robot/pose. Is the robot running?")
    if not all(controller.contains(pose.position + way) for way in (reach, -reach)):
        raise ArmSupportError("The swing would leave the workspace. Move inwards, or swing less.")
    controller.lead(now, Swing(pose.position, reach, limits))
