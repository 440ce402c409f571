"""The interfaces that the drivers of amplifiers, force sensors and robots implement.

A driver's module must import without its vendor's library, because its parameters are listed
on machines that lack it; `open` imports the library through `vendor_library`.
"""

import importlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, ClassVar

from arm_support.arrays import Array
from arm_support.control.geometry import Pose
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings
from arm_support.problems import Cause, Problem
from arm_support.signals.emg import EmgFormat


class DeviceError(ArmSupportError):
    """A device cannot be reached or trusted. It becomes a fault with this cause."""

    def __init__(self, detail: str, cause: Cause = Cause.DEVICE_ERROR) -> None:
        super().__init__(detail)
        self.problem = Problem(cause, detail)


class SourceEnded(Exception):
    """Raised by a source that has played all of its recording. The graph then ends."""


class Device(ABC):
    """The base of all drivers. The constructor only checks the settings; `open` connects."""

    SETTINGS: ClassVar[tuple[type[Settings], ...]] = ()

    @abstractmethod
    def __init__(self, values: Mapping[str, Any]) -> None:
        """Pick `SETTINGS` out of the graph's values; raise `ArmSupportError` if they won't do."""

    @abstractmethod
    def open(self) -> None:
        """Connect within seconds or raise `DeviceError`. Moves nothing. May follow `close`."""

    @abstractmethod
    def close(self) -> None:
        """Disconnect. Never raises, even if the device is not open or its link is lost."""


class Source(Device):
    """A stream of samples, used from one thread."""

    @abstractmethod
    def start(self) -> None:
        """Begin the stream now: `read` gives nothing that was sampled earlier."""

    @abstractmethod
    def read(self) -> Array:
        """Return the new samples x channels as soon as there are any; none after about 0.05 s.

        Raises `DeviceError` when the link is lost or the data cannot be trusted.
        """


class EmgSource(Source):
    format: EmgFormat  # known after `open`


class ForceSensor(Source):
    """A source of six channels: force and torque on the sensor, in N and N m, in its own axes."""

    rate_hz: float  # known after `open`


@dataclass(frozen=True)
class RobotReading:
    endpoint_in_base: Pose
    # When the robot measured it, on `time.monotonic`; later in each reading.
    time: float
    joint_positions: Mapping[str, float] = field(default_factory=dict)  # rad
    # From a built-in sensor: on the endpoint, about it and in its axes.
    wrench_in_endpoint: Array | None = None


class RobotArm(Device):
    """The base of all robot arms. One must stop by itself when `command` is no longer called.

    `read`, `command` and `problems` are called about 125 times a second; they neither block
    nor raise.
    """

    def open_to_read(self) -> None:
        """Connect only to read, as `doctor` does. Override it if `open` takes over the robot."""
        self.open()

    @abstractmethod
    def read(self) -> RobotReading | None:
        """Return the newest reading, or None if the robot has sent no new one."""

    def problems(self) -> list[Problem]:
        """List why the robot cannot follow a command now."""
        return []


class Robot(RobotArm):
    """A velocity-controlled robot."""

    @abstractmethod
    def command(self, twist_in_base: Array) -> None:
        """Move the endpoint at this twist until the next command."""


class ForceRobot(RobotArm):
    """A force-controlled robot, which carries its own weight."""

    @abstractmethod
    def command(self, wrench_in_base: Array) -> None:
        """Let the endpoint exert this force and torque until the next command."""

    def resume(self) -> None:
        """Called at each enable, so that a robot that was held after a stop may move again."""


def vendor_library(module: str, requirement: str) -> ModuleType:
    """Import a vendor's module, or raise `DeviceError` that says to pip install `requirement`."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise DeviceError(f"{module} is not installed. Run: pip install '{requirement}'") from None
