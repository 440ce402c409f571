"""The stored form of any trained model: arrays, settings, and the EMG format that they fit."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import EmgFormat

# A rate that is measured from time stamps differs this much between recordings.
RATE_TOLERANCE = 0.02


@dataclass(frozen=True)
class ModelSettings(Settings):
    """Trained model."""

    model: str = parameter(
        "", "A file from `arm-support train`, in place of the profile's", at_rest=True
    )


@dataclass(frozen=True, eq=False)
class Model:
    kind: str
    format: EmgFormat
    arrays: Mapping[str, Array]
    # Numbers, text, and lists and mappings of them.
    settings: Mapping[str, Any] = field(default_factory=dict)

    def columns_in(self, given: EmgFormat, origin: object = "The EMG") -> list[int]:
        """Return the indices of the model's channels in `given`; raise if the formats differ."""
        return matching_columns(self.format, given, origin, "the model")

    def array(self, name: str, *shape: int | None) -> Array:
        """Return the array `name`; raise unless it has `shape`, in which None is any length."""
        found = self.arrays.get(name, np.empty(0))
        fits = found.ndim == len(shape) and all(
            wanted in (None, length) for wanted, length in zip(shape, found.shape, strict=True)
        )
        if name not in self.arrays or not fits:
            raise damaged(name)
        return found

    def names(self, name: str) -> tuple[str, ...]:
        """Return a setting that lists distinct names, such as the classes; raise if damaged."""
        found = self.settings.get(name)
        texts = isinstance(found, list | tuple) and all(isinstance(each, str) for each in found)
        if not found or not texts or len(set(found)) < len(found):
            raise damaged(name)
        return tuple(found)


def damaged(part: str) -> ArmSupportError:
    return ArmSupportError(f"The model's '{part}' is missing or damaged. Train the model again.")


def matching_columns(wanted: EmgFormat, given: EmgFormat, origin: object, owner: str) -> list[int]:
    """Return the indices of `wanted`'s channels in `given`; raise if channel, rate or unit differ.

    Channels are matched by name, in any order and letter case; spare ones are left out.
    """
    names = [name.casefold() for name in given.channels]
    differences = []
    if lacking := [name for name in wanted.channels if name.casefold() not in names]:
        differences.append(
            f"lacks the channels {', '.join(lacking)} of {owner} "
            f"(it has {', '.join(given.channels)})"
        )
    if abs(given.rate_hz / wanted.rate_hz - 1) > RATE_TOLERANCE:
        differences.append(
            f"has a rate of {given.rate_hz:g} Hz, but {owner} has {wanted.rate_hz:g} Hz"
        )
    if given.unit and wanted.unit and given.unit != wanted.unit:
        differences.append(f"is in the unit {given.unit}, but {owner} is in {wanted.unit}")
    if differences:
        raise ArmSupportError(
            f"{origin} {', and '.join(differences)}. "
            "Use one set-up throughout, or train a model for this one."
        )
    return [names.index(name.casefold()) for name in wanted.channels]
