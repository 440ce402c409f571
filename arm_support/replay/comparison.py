"""Says how far the commands of a replay are from the recorded ones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.messages.topic import Topic
from arm_support.messages.values import JointPositions, SixAxis
from arm_support.replay.spans import Span

# With a bag's own parameters, the RMS difference stays under this share of the largest command.
TOLERANCE = 0.03
# The parts of each type of command: name, unit, which of its numbers, and an RMS difference
# that is tolerated however small the commands are.
_PARTS = {
    "geometry_msgs/msg/TwistStamped": (
        ("velocity", "m/s", slice(0, 3), 5e-4),
        ("angular velocity", "rad/s", slice(3, 6), 2e-3),
    ),
    "geometry_msgs/msg/WrenchStamped": (("force", "N", slice(0, 3), 0.05),),
    "sensor_msgs/msg/JointState": (("position", "m", slice(None), 5e-5),),
}


class Difference(NamedTuple):
    """How far one part of a replayed command, such as its force, is from the recorded one.

    Peaks are of that part's length; `rms` and `largest` are of the difference vector's length.
    """

    part: str
    unit: str
    recorded_peak: float
    replayed_peak: float
    rms: float
    largest: float
    tolerance: float  # for `rms`


class Commands:
    """Collects commands with the stamps of their arrival."""

    def __init__(self) -> None:
        self.times: list[int] = []
        self.values: list[Array] = []

    def add(self, stamp: int, command: SixAxis | JointPositions) -> None:
        self.times.append(stamp)
        self.values.append(command.values if isinstance(command, SixAxis) else command.positions)


def compare(
    topic: Topic[Any], recorded: Commands, replayed: Commands, spans: Sequence[Span]
) -> tuple[int, list[Difference]]:
    """Compare each command recorded within `spans` with the replayed one nearest in time.

    Return how many were compared, and a `Difference` for each part of the command.
    """
    times, driven = np.array(recorded.times, np.int64), np.zeros(len(recorded.times), bool)
    for span in spans:
        driven |= (span.enabled < times) & (times <= span.standing)
    if not (driven.any() and replayed.times):
        return 0, []
    own = np.array(replayed.times, np.int64)
    nearest = np.searchsorted(own[:-1] + np.diff(own) // 2, times[driven])
    before, after = np.array(recorded.values)[driven], np.array(replayed.values)[nearest]
    differences = []
    for part, unit, columns, least in _PARTS[topic.type]:
        old, new, gap = (
            np.linalg.norm(v[:, columns], axis=1) for v in (before, after, after - before)
        )
        figures = (
            old.max(),
            new.max(),
            np.sqrt(np.mean(gap**2)),
            gap.max(),
            max(TOLERANCE * old.max(), least),
        )
        differences.append(Difference(part, unit, *map(float, figures)))
    return len(before), differences
