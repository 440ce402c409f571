"""Maps the muscles' EMG envelopes to a force (Lobo-Prat et al. 2017, Eqs. 4 and 5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.control.workspace import DofSettings
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import MuscleLevels

ALPHA = 1.0  # N at a maximal contraction


@dataclass(frozen=True)
class ArmSettings(Settings):
    """The participant."""

    arm: str = parameter("right", "The supported arm; left mirrors x", choices=("right", "left"))


@dataclass(frozen=True)
class MuscleSettings(ArmSettings, DofSettings):
    """Muscles."""

    muscles_x: tuple[str, ...] = parameter(
        ("biceps", "triceps"), "The channels that drive a right arm towards +x and -x"
    )
    muscles_y: tuple[str, ...] = parameter(
        ("deltoid_anterior", "deltoid_posterior"), "The channels that drive towards +y and -y"
    )
    muscles_z: tuple[str, ...] = parameter(
        ("deltoid_middle", "latissimus_dorsi"),
        "With `dof:=3`, those that drive up and down; they may also serve in the plane",
    )
    switch_muscle: str = parameter("trapezius", "The channel that changes between plane and height")
    switch_threshold: float = parameter(0.3, "Its activation that counts", "", 0.1, 0.9)
    switch_time: float = parameter(0.3, "How long it must be held, and let go", "s", 0.15, 2)

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(set(self.muscles_x + self.muscles_y)) < 4:
            raise ArmSupportError("'muscles_x' and 'muscles_y' must name four different channels.")
        if self.dof == 3 and self.muscles_z[0] == self.muscles_z[1]:
            raise ArmSupportError("'muscles_z' must name two different channels.")
        *driving, last = (role.casefold() for role in self.roles)
        if self.dof == 3 and last in driving:
            raise ArmSupportError("'switch_muscle' also drives an axis. Name another channel.")

    @property
    def roles(self) -> tuple[str, ...]:
        """The channel names for +x, -x, +y and -y; with `dof` 3 also for +z, -z and the switch."""
        in_plane = self.muscles_x + self.muscles_y
        return in_plane if self.dof == 2 else (*in_plane, *self.muscles_z, self.switch_muscle)

    @property
    def muscles(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.roles))

    @property
    def role_directions(self) -> Array:
        """The direction in which each channel in `roles` drives the arm, as matrix columns."""
        axes = np.diag([1.0 if self.arm == "right" else -1.0, 1.0, 1.0][: self.dof])
        return np.pad(np.kron(axes, [1.0, -1.0]), ((0, 0), (0, self.dof - 2)))

    @property
    def directions(self) -> Array:
        """A column per muscle: the direction in which it drives, summed if it serves two axes."""
        return self.role_directions @ (np.array(self.roles)[:, None] == self.muscles)

    def columns(self, channels: Sequence[str]) -> list[int]:
        named_in = " and muscles_y" if self.dof == 2 else ", muscles_y, muscles_z and switch_muscle"
        return find_columns(self.muscles, channels, f"muscles_x{named_in}")


def find_columns(muscles: Sequence[str], channels: Sequence[str], named_in: str) -> list[int]:
    """Return each muscle's index in `channels`, ignoring case.

    `named_in` is the parameter that names the muscles, for the error if one is missing.
    """
    names = [channel.strip().casefold() for channel in channels]
    for muscle in muscles:
        if names.count(muscle.casefold()) != 1:
            raise ArmSupportError(
                f"The EMG needs one channel '{muscle}' and has: {', '.join(channels)}. "
                f"Name the channels to use in {named_in}."
            )
    return [names.index(muscle.casefold()) for muscle in muscles]


class MuscleForce:
    """Normalises envelopes by rest and MVIC to activations, and sums those to a force."""

    def __init__(self, settings: MuscleSettings, levels: Mapping[str, MuscleLevels]) -> None:
        missing = [muscle for muscle in settings.muscles if muscle not in levels]
        if missing:
            raise ArmSupportError(
                f"There is no rest and MVIC for {', '.join(missing)}. "
                "Give participant:= a profile that has them."
            )
        self.rest = np.array([levels[muscle].rest for muscle in settings.muscles])
        self._mvic = np.array([levels[muscle].mvic for muscle in settings.muscles])
        self._pulls = ALPHA * settings.directions

    def activation(self, envelope: Array) -> Array:
        # Not below zero: a muscle that is quieter than at rest must not pull the other way.
        return np.maximum(envelope - self.rest, 0.0) / self._mvic

    def force(self, activation: Array) -> Array:
        return self._pulls.dot(activation)
