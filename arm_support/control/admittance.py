"""A virtual mass and damper that turn force into velocity (Lobo-Prat et al. 2017, Eq. 7)."""

from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import shortened
from arm_support.parameters import Settings, parameter


@dataclass(frozen=True)
class AdmittanceSettings(Settings):
    """Admittance."""

    mass: float = parameter(15.0, "Virtual mass", "kg", 1, 200, live=True)
    damping: float = parameter(5.0, "Virtual damping", "N s/m", 1, 500, live=True)
    yaw_inertia: float = parameter(2.0, "Virtual inertia in yaw", "kg m²", 0.05, 50, live=True)
    yaw_damping: float = parameter(1.0, "Virtual damping in yaw", "N m s/rad", 0.05, 50, live=True)
    dead_band: float = parameter(0.0, "Force that is ignored", "N", 0, 10, live=True)
    yaw_dead_band: float = parameter(0.0, "Torque that is ignored", "N m", 0, 5, live=True)
    axes: str = parameter(
        "xy", "The axes of the plane that move", choices=("xy", "x", "y", "none"), live=True
    )
    lock_height: bool = parameter(False, "With `dof:=3`, keep the intent off z", live=True)


class Admittance:
    """M dv/dt + D v = F, for x, y, z if the vectors have four elements, and yaw.

    The velocity belongs to the caller, who passes back what the limits let through. So nothing
    can wind up, and new `settings` change the acceleration but never the velocity.
    """

    def __init__(self, settings: AdmittanceSettings) -> None:
        self.settings = settings

    def step(self, velocity: Array, force: Array, dt: float) -> Array:
        """The velocity `dt` later; exact for a force that is constant meanwhile."""
        s, dof = self.settings, len(velocity) - 1
        damping = np.array([s.damping] * dof + [s.yaw_damping])
        mass = np.array([s.mass] * dof + [s.yaw_inertia])
        driven = ("x" in s.axes, "y" in s.axes, not s.lock_height)
        force = force * (*driven[:dof], True)
        # Taken off rather than cut out, so that the force has no step at the band's edge.
        ignored = np.concatenate(
            [shortened(force[:-1], s.dead_band), shortened(force[-1:], s.yaw_dead_band)]
        )
        steady = (force - ignored) / damping
        return steady + (velocity - steady) * np.exp(-dt * damping / mass)
