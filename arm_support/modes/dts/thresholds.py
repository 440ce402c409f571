"""The two thresholds of each muscle, and the state machines between them."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.modes.dts.settings import MUSCLES

SPREAD = 1.5  # between T1 and T2
# Of each muscle's error in the force, which is positive towards flexion.
SIGNS = np.array([-1.0, 1.0])
HOLDS = ("loaded", "unloaded")


class Level(NamedTuple):
    """A muscle's running RMS while the forearm is held level."""

    mean: float
    deviation: float


# By hold, then by muscle.
Holds = Mapping[str, Mapping[str, Level]]


def check_level(muscle: str, level: Level) -> Level:
    if not 0 <= level.deviation < level.mean:
        raise ArmSupportError(
            f"The {muscle} has a mean of {level.mean:.3g} and a deviation of "
            f"{level.deviation:.3g}. Thresholds need a steady signal, with a mean above its "
            "deviation: check the electrode, hold still and calibrate again."
        )
    return level


class Thresholds(NamedTuple):
    """A muscle whose two are equal is left alone."""

    t1: Array
    t2: Array


NO_THRESHOLDS = Thresholds(np.zeros(2), np.zeros(2))


def thresholds_for(modality: str, holds: Holds, muscles: Collection[str]) -> Thresholds:
    """Eqs. 7 and 8. `muscles` are those that have a channel."""
    if modality == "inactive":
        return NO_THRESHOLDS
    compensating = modality == "compensation"
    hold = "loaded" if compensating else "unloaded"
    t1, t2 = np.zeros(2), np.zeros(2)
    for muscle in muscles if compensating else [modality.partition("_")[0]]:
        if muscle not in muscles:
            raise ArmSupportError(f"{modality} needs the {muscle}. Give {muscle}_channel.")
        if muscle not in holds.get(hold, {}):
            raise ArmSupportError(
                f"{modality} has no thresholds for the {muscle}. Run: arm-support calibrate {hold}"
            )
        (mean, deviation), index = holds[hold][muscle], MUSCLES.index(muscle)
        if not compensating:
            t1[index], t2[index] = SPREAD * (mean + deviation), mean + deviation
        elif muscle == "biceps":
            t1[index], t2[index] = (mean - deviation) / SPREAD, mean - deviation
        else:
            t1[index], t2[index] = mean + deviation, SPREAD * (mean + deviation)
    return Thresholds(t1, t2)


class Trackers:
    """Passing T2 starts a muscle's tracking, and reaching T1 ends it. Every sample is judged."""

    def __init__(self, thresholds: Thresholds, index: int = 0) -> None:
        self.thresholds = thresholds
        self.tracking = np.zeros(2, dtype=bool)
        self.since = np.full(2, index, dtype=np.uint64)

    def process(self, rms: Array, first_index: int) -> None:
        for muscle, values in enumerate(rms.T.tolist()):
            t1, t2 = (each.item(muscle) for each in self.thresholds)
            outwards = (t2 > t1) - (t2 < t1)  # up in compensation, down in generation
            tracking = self.tracking.item(muscle)
            for index, value in enumerate(values, first_index):
                if outwards * (value - t1) <= 0 if tracking else outwards * (value - t2) > 0:
                    self.tracking[muscle] = tracking = not tracking
                    self.since[muscle] = index

    @property
    def heeded(self) -> int | None:
        """The co-contraction handler, Eqs. 3 and 4: the biceps goes first."""
        biceps, triceps = self.tracking.tolist()
        return 0 if biceps else 1 if triceps else None

    def error(self, rms: Array) -> float:
        """Eqs. 1 and 2 over T1, so that one set of gains suits any person and amplifier."""
        if (muscle := self.heeded) is None:
            return 0.0
        return float(SIGNS[muscle] * (1 - rms[muscle] / self.thresholds.t1[muscle]))
