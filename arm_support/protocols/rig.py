"""What a protocol may see and do. The live graph and lockstep both provide it."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, Protocol

from arm_support.arrays import Array
from arm_support.cues import Cue

# How long a rig repeats a refused request, for an arm that is still coming to rest, s.
PATIENCE = 5.0


class Observation(NamedTuple):
    """The newest sensor values, in the task frame."""

    time: float
    position: Array
    force: Array
    envelope: Array  # of each driving muscle; empty without EMG


class Rig(Protocol):
    """A refusal, a fault or a stop from outside raises `ArmSupportError` with its reason."""

    def observe(self) -> Observation:
        """Wait for the next control cycle."""

    def cue(self, cue: Cue) -> None: ...

    def tare(self) -> None: ...

    def enable(self) -> None: ...

    def stop(self) -> None:
        """Returns when the command is zero."""

    def move_to(self, target: Array, speed: float) -> list[Observation]:
        """Let the robot lead the arm; returns what was seen on the way."""

    def record(self, name: str) -> None:
        """Close the open bag, and start the named one unless the name is empty."""

    def use_profile(self, path: Path) -> None: ...


def hold(rig: Rig, seconds: float) -> list[Observation]:
    seen = [rig.observe()]
    while seen[-1].time - seen[0].time < seconds:
        seen.append(rig.observe())
    return seen


@contextmanager
def recording(rig: Rig, name: str) -> Iterator[None]:
    """After an error the bag stays open, to hold the stop too; the rig closes it as it ends."""
    rig.record(name)
    yield
    rig.record("")
