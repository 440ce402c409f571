"""The topic that only myocontrol has."""

from collections.abc import Sequence
from typing import NamedTuple

from arm_support.arrays import Array
from arm_support.messages.topics import record_topic


class Myocontrol(NamedTuple):
    """A decoder's `Report` with a stamp. msg/Myocontrol.msg explains the fields."""

    stamp: int
    sample_index: int
    decided: str
    confidence: float
    classes: Sequence[str]
    probabilities: Array
    motion: str
    axis: str


MYOCONTROL = record_topic("myocontrol", "arm_support/msg/Myocontrol", Myocontrol)
