"""Labelled EMG, on which decoders are trained and scored."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from arm_support.arrays import Array
from arm_support.signals.emg import EmgFormat
from arm_support.signals.features import SlidingWindows

Integers = NDArray[np.int64]
Mask = NDArray[np.bool_]

REST = "rest"
UNLABELLED = -1


@dataclass(frozen=True, eq=False)
class LabelledSegment:
    """A gapless stretch of finite, labelled EMG; no filter or window spans two segments.

    Each array has a row per sample.
    """

    samples: Array
    label: Integers  # index into the classes, or UNLABELLED
    repetition: Integers | None = None
    steady: Mask | None = None
    # Other columns, such as `force`; from a bag, `stamp` in ns.
    extras: Mapping[str, NDArray] = field(default_factory=dict)
    file: int = 0

    def settled(self, reaction_samples: int) -> Integers:
        """Return the labels, with UNLABELLED where the person may not yet follow the cue.

        If `steady` is given, only those samples keep their label. Otherwise the first
        `reaction_samples` after each change of label lose it, but at most half of that stretch.
        """
        if self.steady is not None:
            return np.where(self.steady, self.label, UNLABELLED)
        label = self.label.copy()
        for start, end in runs(self.label)[1:]:
            label[start : start + min(reaction_samples, (end - start) // 2)] = UNLABELLED
        return label


@dataclass(frozen=True, eq=False)
class Examples:
    format: EmgFormat
    classes: tuple[str, ...]
    trials: tuple[LabelledSegment, ...]


def runs(*columns: NDArray) -> list[tuple[int, int]]:
    """Return (start, exclusive end) of each stretch in which all these arrays stay constant."""
    changed = np.logical_or.reduce([each[1:] != each[:-1] for each in columns])
    edges = [0, *(np.flatnonzero(changed) + 1).tolist(), len(columns[0])]
    return list(pairwise(edges)) if len(columns[0]) else []


def window_labels(windows: SlidingWindows, label: Integers) -> Integers:
    """Return for each window the label that all its samples share, or else UNLABELLED."""
    within = windows.over(label)
    return np.where((within == within[:, :1]).all(axis=1), within[:, 0], UNLABELLED)
