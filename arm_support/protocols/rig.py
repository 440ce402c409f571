"""What a protocol may see and do. The live graph and lockstep both provide it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple, Protocol

from arm_support.arrays import Array
from arm_support.control.geometry import Pose
from arm_support.cues import Cue
from arm_support.errors import ArmSupportError
from arm_support.storage.profile import Profile

# How long a rig repeats a refused request, for an arm that is still coming to rest, s.
PATIENCE = 5.0


class RigLost(ArmSupportError):
    """The graph has ended or hangs, so no step can be tried again."""


class Observation(NamedTuple):
    """The newest sensor values."""

    time: float
    position: Array  # in the task plane
    force: Array  # likewise, tared
    envelope: Array  # of each driving muscle; empty without EMG
    activation: Array
    endpoint_in_base: Pose
    wrench_in_sensor: Array


class Rig(Protocol):
    """A refusal, a fault or a stop from outside raises `ArmSupportError` with its reason."""

    # Called as `observe` and `move_to` wait; it may raise to break off a step.
    interrupt: Callable[[], None]
    emg_unit: str

    def observe(self) -> Observation:
        """Wait for the next control cycle."""

    def idle(self) -> None:
        """Let a moment pass, whatever the state."""

    def blockers(self) -> dict[str, str]:
        """Why an enable would be refused: the detail of each cause."""

    def cue(self, cue: Cue) -> None: ...

    def tare(self) -> None: ...

    def enable(self) -> None: ...

    def stop(self) -> None:
        """Returns when the command is zero. A fault stays latched."""

    def acknowledge(self) -> None:
        """Clear a latched fault; the arm stays disabled."""

    def move_to(self, target: Array, speed: float) -> list[Observation]:
        """Let the robot lead the arm; returns what was seen on the way."""

    def record(self, name: str) -> None:
        """Close the open bag, and start the named one unless the name is empty."""

    def configure(self, changes: Mapping[str, Any]) -> None:
        """New values for `mode`, or for parameters that are `live` or `at_rest`."""

    def use_profile(self, profile: Profile) -> None: ...


def hold(rig: Rig, seconds: float) -> list[Observation]:
    seen = [rig.observe()]
    while seen[-1].time - seen[0].time < seconds:
        seen.append(rig.observe())
    return seen


@contextmanager
def recording(rig: Rig, name: str) -> Iterator[None]:
    """After an error the bag stays open, to hold the stop too; the session closes it."""
    rig.record(name)
    yield
    rig.record("")
