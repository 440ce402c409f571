"""Measures each muscle's median frequency and RMS over time in raw EMG, to show fatigue."""

import math
from typing import NamedTuple

import numpy as np

from arm_support.analysis.gaps import Gaps
from arm_support.arrays import Array
from arm_support.signals.emg import EmgFormat
from arm_support.signals.fatigue import FatigueMeter
from arm_support.storage.bag_reader import EmgRun
from arm_support.storage.profile import Profile

RATES_HZ = (100.0, 1e5)
# Below this rate part of a muscle's spectrum is lost, Hz.
FULL_RATE_HZ = 800.0
# Amplifiers deliver blocks in bursts, so their stamps alone show only long gaps, s.
SHORTEST_GAP = 0.25
# A profile's levels are means of the rectified signal, which is near Gaussian.
_RMS_PER_MEAN = math.sqrt(math.pi / 2)


class MuscleSeries(NamedTuple):
    """Median frequency and RMS of each window in which a muscle was active."""

    times: Array  # s from the trial's start
    median_hz: Array
    rms: Array
    unit: str


class MuscleTracker:
    def __init__(self) -> None:
        self.gaps = Gaps("EMG", SHORTEST_GAP)
        self._meters: dict[EmgFormat, FatigueMeter] = {}
        self._format: EmgFormat | None = None
        self._next_index = 0
        self._notes: dict[str, None] = {}

    def on_blocks(self, run: EmgRun, times: Array) -> None:
        """Take EMG blocks from a bag, with the times at which they arrived."""
        form, ends = run.format, run.first_indices + run.sizes
        anew = form != self._format
        skipped = run.first_indices - np.append(self._next_index, ends[:-1])
        skipped[0] *= not anew
        breaks = self.gaps.watch(run.stamps, times, skipped / form.rate_hz) > 0
        breaks[0] |= anew
        if anew and self._format:
            self._notes["The channels or the rate of the EMG changed on the way."] = None
        self._format, self._next_index = form, int(ends[-1])

        blocks = np.flatnonzero(breaks)
        continued, *pieces = np.split(run.samples, (run.sizes.cumsum() - run.sizes)[blocks])
        self.on_samples(form, continued)
        for block, piece in zip(blocks, pieces, strict=True):
            self.on_samples(form, piece, times[block] - run.sizes[block] / form.rate_hz)

    def on_samples(self, form: EmgFormat, samples: Array, start: float | None = None) -> None:
        """Add EMG samples that begin at `start`, s, or else continue the last of format `form`."""
        if form.rate_hz < FULL_RATE_HZ:
            self._notes[f"EMG at {form.rate_hz:g} Hz understates the median frequency."] = None
        if not RATES_HZ[0] <= form.rate_hz <= RATES_HZ[1]:
            return
        if form not in self._meters:
            self._meters[form] = FatigueMeter(form)
        if start is not None:
            self._meters[form].restart(start)
        self._meters[form].process(samples)
        self.gaps.invalid += int((~np.isfinite(samples)).sum())

    def series(self, profile: Profile | None) -> dict[str, MuscleSeries]:
        """Return each active muscle's series, from the EMG format in which it was most active."""
        series: dict[str, MuscleSeries] = {}
        for form, meter in self._meters.items():
            levels = profile.muscles if profile and profile.emg_unit == form.unit else {}
            for channel, name in enumerate(form.channels):
                rest = levels[name].rest * _RMS_PER_MEAN if name in levels else None
                windows = meter.active(channel, rest)
                if len(windows.times) > (len(series[name].times) if name in series else 0):
                    series[name] = MuscleSeries(*windows, form.unit)
        return series

    def notes(self, duration: float) -> list[str]:
        return self.gaps.notes(duration) + list(self._notes)[:3]
