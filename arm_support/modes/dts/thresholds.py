"""Each muscle's two EMG thresholds, and the hysteresis that switches its regulation on and off."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.modes.dts.settings import MUSCLES

THRESHOLD_RATIO = 1.5  # the ratio of the larger threshold to the smaller
# The sign with which each muscle's error enters the force, which is positive towards flexion.
SIGNS = np.array([-1.0, 1.0])
HOLDS = ("loaded", "unloaded")


class Level(NamedTuple):
    """Mean and standard deviation of a muscle's running RMS during a calibration hold."""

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
    """The target RMS (T1) and the RMS that starts regulation (T2), of biceps and triceps.

    A muscle with T1 = T2 is not regulated.
    """

    t1: Array
    t2: Array


NO_THRESHOLDS = Thresholds(np.zeros(2), np.zeros(2))


def thresholds_for(modality: str, holds: Holds, muscles: Collection[str]) -> Thresholds:
    """Compute the EMG thresholds for a kind of exercise from the calibration (Eqs. 7 and 8).

    `holds` is the RMS with and without a load; `muscles` are those that have an EMG channel.
    """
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
            t1[index], t2[index] = THRESHOLD_RATIO * (mean + deviation), mean + deviation
        elif muscle == "biceps":
            t1[index], t2[index] = (mean - deviation) / THRESHOLD_RATIO, mean - deviation
        else:
            t1[index], t2[index] = mean + deviation, THRESHOLD_RATIO * (mean + deviation)
    return Thresholds(t1, t2)


class Trackers:
    """Keeps for each muscle whether it is tracked, that is, whether the force regulates its EMG.

    Tracking starts at the sample whose RMS passes threshold T2, and ends on reaching the target T1.
    """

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
        """The index of the muscle to regulate, or None; the biceps has priority (Eqs. 3 and 4)."""
        biceps, triceps = self.tracking.tolist()
        return 0 if biceps else 1 if triceps else None

    def error(self, rms: Array) -> float:
        """Return the regulated muscle's RMS error from its target T1 (Eqs. 1, 2); 0 if none.

        It is divided by T1, so that one set of gains suits any person and amplifier.
        """
        if (muscle := self.heeded) is None:
            return 0.0
        return float(SIGNS[muscle] * (1 - rms[muscle] / self.thresholds.t1[muscle]))
