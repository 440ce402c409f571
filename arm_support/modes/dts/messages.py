"""The topic that only `dts` has."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arm_support.arrays import Array
from arm_support.messages.topics import record_topic


class DoubleThreshold(NamedTuple):
    """The elbow controller's status. msg/DoubleThreshold.msg explains the fields."""

    stamp: int
    modality: str
    sample_index: int
    rms: Array
    t1: Array
    t2: Array
    tracking: NDArray[np.bool_]
    since: NDArray[np.uint64]
    error: float
    force: float
    angle: float


DOUBLE_THRESHOLD = record_topic(
    "double_threshold", "arm_support/msg/DoubleThreshold", DoubleThreshold
)
