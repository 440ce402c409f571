"""From bags to movements."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from arm_support.analysis.metrics import Metrics, score
from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.cues import Cue
from arm_support.storage.bag_files import find_bags
from arm_support.storage.bag_reader import BagReader
from arm_support.storage.messages import cue_of, stamp_of
from arm_support.storage.provenance import Provenance

# A movement begins with this much travel, m: waiting is no part of it.
STILL = 0.001


@dataclass(frozen=True, eq=False)
class Movement:
    cue: Cue
    times: Array  # s from leaving the start
    positions: Array
    metrics: Metrics
    # False if a fault, a stop or the end of the bag cut it off.
    finished: bool = True


class MuscleSeries(NamedTuple):
    """One value for each stretch in which the muscle was active."""

    times: Array  # s from the trial's start
    median_hz: Array
    rms: Array
    unit: str


@dataclass(frozen=True, eq=False)
class Trial:
    """One bag."""

    path: Path
    provenance: Provenance | None
    positions: Array  # in the task plane
    movements: list[Movement]
    notes: list[str]  # faults and gaps, in words
    started: float = 0.0  # s since 1970; 0 if the file does not say
    # The folder that holds participant.yaml or session.yaml above this bag, if any.
    session: Path | None = None
    muscles: Mapping[str, MuscleSeries] = field(default_factory=dict)

    @property
    def participant(self) -> str:
        profile = self.provenance and self.provenance.profile
        return profile.code if profile else "unknown"

    @property
    def mode(self) -> str:
        return self.provenance.mode if self.provenance else "unknown"

    @property
    def simulated(self) -> bool:
        return bool(self.provenance and self.provenance.simulated)

    @property
    def kind(self) -> str:
        """`calibration`, `training` or, for all else, `trials`."""
        folder = self.path.parent.parent.name
        return folder if folder in ("calibration", "training") else "trials"


def read_trials(paths: Iterable[Path]) -> list[Trial]:
    files = dict.fromkeys(file.resolve() for path in paths for file in find_bags(path))
    return [read_trial(file) for file in files]


def read_trial(path: Path) -> Trial:
    reader = BagReader(path)
    stamps: list[int] = []
    points: list[tuple[float, float, float]] = []
    cues: list[tuple[int, Cue]] = []
    notes: dict[str, None] = {}
    for topic, received, message in reader.messages(("robot/pose", "cue", "state")):
        if topic == "robot/pose":
            stamp, p = stamp_of(message) or received, message.pose.position
            if (not stamps or stamp > stamps[-1]) and np.isfinite(p.x + p.y + p.z):
                stamps.append(stamp)
                points.append((p.x, p.y, p.z))
        elif topic == "cue":
            # Placed by order of arrival, for the robot's clock need not be the protocol's.
            cues.append((len(stamps), cue_of(message)))
        elif message.label == "faulted":
            notes[f"Fault: {message.reason}"] = None
    if reader.cut_short:
        notes["The bag was cut short; all that it holds was read."] = None

    task = TaskFrame(TaskSettings.pick(reader.provenance.parameters if reader.provenance else {}))
    positions = task.points_from_base(np.array(points).reshape(-1, 3))[:, :2]
    times = np.array([(stamp - stamps[0]) * 1e-9 for stamp in stamps])
    movements = []
    for index, (first, cue) in enumerate(cues):
        finished = index + 1 < len(cues)
        last = cues[index + 1][0] if finished else len(times)
        if cue.action == "trace" and last - first > 1:
            movements.append(_movement(cue, times[first:last], positions[first:last]))
            if not finished:
                notes[f"Line {cue.line} was interrupted; it is scored as far as it got."] = None
    return Trial(path, reader.provenance, positions, movements, list(notes))


def _movement(cue: Cue, times: Array, positions: Array) -> Movement:
    """Scored from leaving the start to the furthest point."""
    start, end = np.array(cue.start), np.array(cue.end)
    progress = (positions - start) @ (end - start) / np.linalg.norm(end - start)
    first = max(int(np.argmax(np.linalg.norm(positions - positions[0], axis=1) > STILL)) - 1, 0)
    last = int(np.argmax(progress))
    moving = slice(first, last + 1) if last > first else slice(None)
    times, positions = times[moving] - times[moving][0], positions[moving]
    return Movement(cue, times, positions, score(times, positions, start, end))
