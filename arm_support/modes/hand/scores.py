"""Reads the trials of `hand`, and scores the fingers' tracking and the changes of speed."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arm_support.analysis.trials import Trial
from arm_support.arrays import Array
from arm_support.decoding.examples import runs
from arm_support.modes.hand.assistance import ERROR_CASES, case_of
from arm_support.modes.hand.kinematics import RESOLUTION, FingerSettings, Linkage
from arm_support.storage.bag_reader import BagReader

MM = 1000
_TOPIC = "hand/assistance"
_WIDTHS = {"memberships": 3, "reference": 4, "measured": 4, "tracking": 4}
_FIELDS = ("driving", "decisions", "speed", *_WIDTHS)


class FingerScores(NamedTuple):
    """One finger's scores. An error is |measured - reference| / |reference|, in the L2 norm."""

    movements: int
    stroke_error_percent: float | None
    fingertip_error_percent: float | None
    mcp_error_percent: float | None
    pip_error_percent: float | None
    dip_error_percent: float | None
    largest_step_mm: float
    largest_joint_step_rad: float


class SpeedScores(NamedTuple):
    seconds: float
    decisions: int
    error_cases: int
    first_speed_mm_s: float
    last_speed_mm_s: float
    largest_speed_change_mm_s: float


@dataclass(frozen=True, eq=False)
class TrialSegment:
    """The samples of a bag from an enable to the next stop, with a row for each command."""

    name: str
    linkage: Linkage
    times: Array
    decisions: NDArray[np.int64]
    speed: Array
    memberships: Array
    reference: Array
    measured: Array
    tracking: NDArray[np.uint8]

    @property
    def decided(self) -> NDArray[np.intp]:
        """The indices of the rows at which the controller chose the fingers' speed anew."""
        return np.flatnonzero(np.diff(self.decisions)) + 1

    def speed_scores(self) -> SpeedScores:
        cases = [case_of(np.nan_to_num(each)) for each in self.memberships[self.decided]]
        return SpeedScores(
            float(self.times[-1] - self.times[0]),
            len(cases),
            sum(each in ERROR_CASES for each in cases),
            float(MM * self.speed[0]),
            float(MM * self.speed[-1]),
            float(MM * np.abs(np.diff(self.speed)).max()),
        )

    def finger_scores(self) -> Iterator[FingerScores]:
        strokes = np.stack([self.reference, self.measured])
        angles = self.linkage.angles(strokes)
        tips = self.linkage.fingertips(angles)
        starts = (np.diff(self.tracking.astype(int), axis=0, prepend=0) > 0).sum(axis=0)
        for finger in range(4):
            compared = [strokes[:, :, finger], tips[:, :, finger]]
            compared += list(np.moveaxis(angles[:, :, finger], -1, 0))
            moved = np.ptp(self.reference[:, finger]) > RESOLUTION
            stroke, tip, mcp, pip, dip = (_error(*each) if moved else None for each in compared)
            step = np.abs(np.diff(self.measured[:, finger])).max()
            joint_step = np.abs(np.diff(angles[1, :, finger], axis=0)).max()
            yield FingerScores(
                int(starts[finger]), stroke, tip, mcp, pip, dip, float(MM * step), float(joint_step)
            )


def read_segments(trial: Trial) -> Iterator[TrialSegment]:
    """Yield each part of a bag in which the fingers were driven."""
    pieces = [batch[_TOPIC].columns(*_FIELDS) for batch in BagReader(trial.path).batches([_TOPIC])]
    if not pieces:
        return
    own = {name: np.concatenate([each[name] for each in pieces]) for name in ("received", *_FIELDS)}
    own |= {name: own[name].reshape(-1, width) for name, width in _WIDTHS.items()}
    linkage = Linkage(FingerSettings.pick(trial.parameters))
    driven = [slice(a, b) for a, b in runs(own["driving"]) if own["driving"][a] and b - a > 1]
    for number, rows in enumerate(driven, 1):
        name = trial.path.parent.name + f" ({number})" * (len(driven) > 1)
        times = (own["received"][rows] - own["received"][0]) * 1e-9
        yield TrialSegment(name, linkage, times, *(own[field][rows] for field in _FIELDS[1:]))


def _error(reference: Array, measured: Array) -> float | None:
    size = np.linalg.norm(reference)
    return float(100 * np.linalg.norm(measured - reference) / size) if size else None
