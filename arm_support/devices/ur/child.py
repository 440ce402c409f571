"""The settings of the two child processes. It imports no NumPy, so that they start quickly."""

from typing import NamedTuple

from arm_support.devices.child import Vendor

UR_RTDE = Vendor("UR", "ur_rtde")


class Setup(NamedTuple):
    host: str
    connect_timeout: float  # s
    command_timeout: float  # s
    deceleration: float  # m/s²
    angular_deceleration: float  # rad/s²

    @property
    def watchdog(self) -> float:
        """Silence after which the robot stops itself, s. Our own, gentler stop comes first."""
        return 2 * self.command_timeout

    @property
    def patience(self) -> float:
        """How long a connected child may hang before it is killed, s."""
        return self.watchdog + 1.0
