"""Speed, acceleration and workspace limits. Every velocity passes here."""

from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length, shortened
from arm_support.control.workspace import Prism, Workspace
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter

PERIOD = 0.008  # s, of `robot/command`
# A longer step is a stall, and must not license a large change of velocity, s.
LONGEST_STEP = 0.05
# From a command to the pose that shows it, s.
ROBOT_LAG = 0.1
# Sliding into a corner takes more than braking head-on, so the boundary plans with a share.
BRAKING_SHARE = 0.4
# The arm comes to rest this far inside the boundary, m.
STANDOFF = 0.0005
# Yaw accelerates and stops as the point does that lies this far from the axis, m.
YAW_RADIUS = 0.25


@dataclass(frozen=True)
class LimitSettings(Settings):
    """Limits."""

    max_speed: float = parameter(0.15, "Speed limit", "m/s", 0.005, 0.25)
    max_yaw_rate: float = parameter(0.5, "Speed limit in yaw; 0 locks yaw", "rad/s", 0, 1)
    max_acceleration: float = parameter(0.5, "Acceleration limit", "m/s²", 0.05, 2)
    stop_deceleration: float = parameter(1.0, "Braking at a stop or fault", "m/s²", 0.5, 2.5)
    max_yaw: float = parameter(
        0.8, "Turn allowed either way from the first enabling", "rad", 0.05, 1.6
    )
    workspace_half_width: float = parameter(
        0.25,
        "Reach from the pose at enabling, if the profile has no lines",
        "m",
        0.01,
        0.5,
        at_rest=True,
    )
    table_height: float = parameter(
        0.0,
        "With `dof:=3`, the lowest z of the cuff; 0 leaves it to the profile or the first enabling",
        "m",
        -5,
        5,
        at_rest=True,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.stop_deceleration < self.max_acceleration:
            raise ArmSupportError(
                "'stop_deceleration' is below 'max_acceleration', so the arm could start faster "
                "than it can stop. Raise the first or lower the second."
            )


def stoppable_speed(distance: Array, deceleration: float) -> Array:
    """The speed v that comes to rest within `distance`: v lag + v² / 2a = distance."""
    lead = deceleration * ROBOT_LAG
    return np.sqrt(lead**2 + 2 * deceleration * np.maximum(distance, 0.0)) - lead


def approach(velocity: Array, target: Array, change: float, linear: int = 2) -> Array:
    """`velocity` moved towards `target` by at most `change`; its first axes are the linear ones."""
    difference = target - velocity
    steps = (
        shortened(difference[:linear], change),
        shortened(difference[linear:], change / YAW_RADIUS),
    )
    remaining = difference - np.concatenate(steps)
    return target - remaining  # so that a target within reach is met exactly


class Limiter:
    """Holds the commanded velocity (`dof` axes, then yaw), which changes only within the limits."""

    def __init__(self, settings: LimitSettings, dof: int = 2) -> None:
        self._settings, self._dof = settings, dof
        self.velocity = np.zeros(dof + 1)

    def drive(
        self, wanted: Array, workspace: Workspace | Prism, position: Array, yaw: float, dt: float
    ) -> None:
        s, dof = self._settings, self._dof
        braking = BRAKING_SHARE * s.max_acceleration
        towards_edges = stoppable_speed(workspace.clearances(position) - STANDOFF, braking)
        room = s.max_yaw - STANDOFF / YAW_RADIUS + np.array([yaw, -yaw])
        turn = stoppable_speed(room, braking / YAW_RADIUS)
        right, left = np.minimum(turn, s.max_yaw_rate)

        def allowed(velocity: Array) -> Array:
            linear = workspace.nearest_allowed(shortened(velocity[:-1], s.max_speed), towards_edges)
            return np.array([*linear, min(max(velocity[-1], -right), left)])

        # Braking for the boundary has the first claim on the acceleration.
        budget = s.max_acceleration * dt
        braked = approach(self.velocity, allowed(self.velocity), budget, dof)
        used = braked - self.velocity
        budget -= max(length(used[:-1]), abs(used[-1]) * YAW_RADIUS)
        self.velocity = approach(braked, allowed(wanted), max(budget, 0.0), dof)

    def brake(self, dt: float) -> None:
        change = self._settings.stop_deceleration * dt
        self.velocity = approach(self.velocity, np.zeros_like(self.velocity), change, self._dof)
