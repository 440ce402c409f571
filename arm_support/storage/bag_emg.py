"""Joins the EMG blocks of a bag into arrays."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.signals.emg import EmgFormat
from arm_support.storage.bag_reader import STAMP, TopicBatch, stamps_of
from arm_support.storage.bag_records import Integers

_FORMAT = ("unit", "rate_hz", "range_min", "range_max")


class EmgRun(NamedTuple):
    """Successive blocks of one format. All but `samples` have an entry for each block."""

    format: EmgFormat
    samples: Array  # samples x channels
    sizes: Integers
    first_indices: Integers
    stamps: Integers
    received: Integers


def emg_runs(batch: TopicBatch) -> Iterator[EmgRun]:
    """Yield each run of blocks in one format. Malformed blocks are skipped, and leave a gap."""
    blocks = batch.columns(*STAMP, "channels", *_FORMAT, "first_index", "samples")
    widths, counts, stamps = blocks["channels#"], blocks["samples#"], stamps_of(blocks)
    if len(widths) == 0:
        return
    names = np.zeros((len(widths), widths.max()), blocks["channels"].dtype)
    names[np.arange(widths.max()) < widths[:, None]] = blocks["channels"]
    sound = (counts > 0) & (widths > 0) & (counts % np.maximum(widths, 1) == 0)
    sound &= (blocks["rate_hz"] > 0) & np.isfinite(blocks["rate_hz"])
    changed = (names[1:] != names[:-1]).any(axis=1)
    for column in (sound, widths, *(np.nan_to_num(blocks[field]) for field in _FORMAT)):
        changed |= column[1:] != column[:-1]

    offsets = np.append(0, counts.cumsum())
    for first, end in pairwise([0, *np.flatnonzero(changed) + 1, len(widths)]):
        if not sound[first]:
            batch.count_unreadable(end - first)
            continue
        unit, rate_hz, low, high = (blocks[field][first].item() for field in _FORMAT)
        channels = tuple(name.decode(errors="replace") for name in names[first, : widths[first]])
        limits = (low, high) if low < high else None
        with np.errstate(invalid="ignore"):  # NaN is for the caller to judge
            samples = blocks["samples"][offsets[first] : offsets[end]].astype(float)
        yield EmgRun(
            EmgFormat(channels, rate_hz, unit.decode(errors="replace"), limits),
            samples.reshape(-1, len(channels)),
            counts[first:end] // len(channels),
            blocks["first_index"][first:end].astype(np.int64),
            stamps[first:end],
            blocks["received"][first:end],
        )
