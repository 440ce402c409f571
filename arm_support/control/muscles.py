"""From muscle envelopes to a force in the plane (Lobo-Prat et al. 2017, Eqs. 4 and 5)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import MuscleLevels

ALPHA = 1.0  # N at a maximal contraction


@dataclass(frozen=True)
class ArmSettings(Settings):
    """The participant."""

    arm: str = parameter("right", "The supported arm; left mirrors x", choices=("right", "left"))


@dataclass(frozen=True)
class MuscleSettings(ArmSettings):
    """Muscles."""

    muscles_x: tuple[str, ...] = parameter(
        ("biceps", "triceps"), "The channels that drive a right arm towards +x and -x"
    )
    muscles_y: tuple[str, ...] = parameter(
        ("deltoid_anterior", "deltoid_posterior"), "The channels that drive towards +y and -y"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(set(self.muscles)) < 4:
            raise ArmSupportError("'muscles_x' and 'muscles_y' must name four different channels.")

    @property
    def muscles(self) -> tuple[str, ...]:
        return self.muscles_x + self.muscles_y

    @property
    def directions(self) -> Array:
        """The direction in which each of `muscles` drives, as the columns of a 2 x 4 matrix."""
        x = 1.0 if self.arm == "right" else -1.0
        return np.array([[x, -x, 0.0, 0.0], [0.0, 0.0, 1.0, -1.0]])

    def columns(self, channels: Sequence[str]) -> list[int]:
        return find_columns(self.muscles, channels, "muscles_x and muscles_y")


def find_columns(muscles: Sequence[str], channels: Sequence[str], named_in: str) -> list[int]:
    """Where each muscle is among a stream's channels, whatever their letter case."""
    names = [channel.strip().casefold() for channel in channels]
    for muscle in muscles:
        if names.count(muscle.casefold()) != 1:
            raise ArmSupportError(
                f"The EMG needs one channel '{muscle}' and has: {', '.join(channels)}. "
                f"Name the channels to use in {named_in}."
            )
    return [names.index(muscle.casefold()) for muscle in muscles]


class MuscleForce:
    def __init__(self, settings: MuscleSettings, levels: Mapping[str, MuscleLevels]) -> None:
        missing = [muscle for muscle in settings.muscles if muscle not in levels]
        if missing:
            raise ArmSupportError(
                f"There is no rest and MVIC for {', '.join(missing)}. "
                "Give participant:= a profile that has them."
            )
        self.rest = np.array([levels[muscle].rest for muscle in settings.muscles])
        self._mvic = np.array([levels[muscle].mvic for muscle in settings.muscles])
        self._directions = settings.directions

    def activation(self, envelope: Array) -> Array:
        # Not below zero: a muscle that is quieter than at rest must not pull the other way.
        return np.maximum(envelope - self.rest, 0.0) / self._mvic

    def force(self, activation: Array) -> Array:
        return ALPHA * self._directions @ activation
