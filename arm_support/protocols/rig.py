"""What a protocol may see and do. The live graph and lockstep both provide it."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from arm_support.cues import Cue
from arm_support.errors import ArmSupportError
from arm_support.storage.profile import Profile

# How long a rig repeats a refused request, for an arm that is still coming to rest, s.
PATIENCE = 5.0


class RigLost(ArmSupportError):
    """The graph has ended or hangs, so no step can be tried again."""


class Timed(Protocol):
    @property
    def time(self) -> float: ...


# The newest sensor values, as a family of modes sees them.
Seen = TypeVar("Seen", bound=Timed, covariant=True)


class Rig(Protocol[Seen]):
    """A refusal, a fault or a stop from outside raises `ArmSupportError` with its reason."""

    # Called whenever the rig waits; it may raise to break off a step.
    interrupt: Callable[[], None]

    @property
    def emg_unit(self) -> str: ...

    def observe(self) -> Seen:
        """Wait for the next control cycle."""

    def idle(self) -> None:
        """Let a moment pass, whatever the state."""

    def blockers(self) -> dict[str, str]:
        """Why an enable would be refused: the detail of each cause."""

    def cue(self, cue: Cue) -> None: ...

    def enable(self) -> None: ...

    def stop(self) -> None:
        """Returns when the command is zero. A fault stays latched."""

    def acknowledge(self) -> None:
        """Clear a latched fault; the arm stays disabled."""

    def record(self, name: str) -> None:
        """Close the open bag, and start the named one unless the name is empty."""

    def configure(self, changes: Mapping[str, Any]) -> None:
        """New values for `mode`, or for parameters that are `live` or `at_rest`."""

    def use_profile(self, profile: Profile) -> None: ...


def hold(rig: Rig[Seen], seconds: float) -> list[Seen]:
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
