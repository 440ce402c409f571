"""Raw EMG blocks to intent: the checks, the envelope and the muscle map in one place."""

import math
from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.inputs import SampleCheck
from arm_support.control.muscles import MuscleForce, MuscleSettings
from arm_support.errors import ArmSupportError
from arm_support.problems import Cause, Problem
from arm_support.signals.emg import EmgFormat, EnvelopeSettings, MuscleLevels
from arm_support.signals.envelope import SETTLING_TIME, Envelope
from arm_support.signals.quality import ElectrodeMonitor

# Lost samples up to this length are ridden out, s.
LONGEST_GAP = 0.1
# A stream is slow if a window brings less than this share of its declared samples.
SLOWEST = 0.75
PACE_WINDOW = 1.0  # s
# A longer pause restarts the count; a shorter one cannot take a window below `SLOWEST`, s.
STALL = 0.2
# More than any amplifier gives. Filters would take seconds to forget what lies far beyond.
LARGEST_VOLTS, LARGEST_COUNTS = 100.0, 2.0**32


class Decoded(NamedTuple):
    """At the newest sample of a block."""

    envelope: Array
    activation: Array
    force: Array


class EmgDecoder:
    def __init__(self, muscles: MuscleSettings, envelope: EnvelopeSettings) -> None:
        self.muscles = muscles
        self._envelope_settings = envelope
        self._check = SampleCheck("emg/raw")
        self._stream: _Stream | None = None
        self.calibrate({}, "")

    def calibrate(self, levels: Mapping[str, MuscleLevels], unit: str) -> None:
        self._levels, self._unit = dict(levels), unit
        if self._stream:
            self._stream.calibrate(levels, unit)
        try:
            self._force: MuscleForce | None = MuscleForce(self.muscles, levels)
        except ArmSupportError as error:
            self._force, self._lacking = None, str(error)

    def process(
        self, now: float, stamp: float, form: EmgFormat, first_index: int, samples: Array
    ) -> Decoded | None:
        """None for a block that cannot be used."""
        try:
            stream = self._stream_for(now, form, first_index)
        except ArmSupportError as error:
            self.refuse(now, str(error))
            return None
        stream.next_index = first_index + len(samples)
        # Other channels may be unplugged; only those that drive the arm are judged.
        block = samples[:, stream.columns]
        if len(block) == 0 or not self._usable(now, stamp, form, block):
            stream.skipped += len(block)
            return None
        if stream.skipped > LONGEST_GAP * form.rate_hz:
            stream = self._restart(form, stream.next_index)
        envelope = stream.process(block)
        if (arriving_hz := stream.pace.rate_hz(now, len(block))) < SLOWEST * form.rate_hz:
            detail = (
                f"emg/raw declares {form.rate_hz:g} Hz and brings about {arriving_hz:.0f}; "
                "check the amplifier's rate and its link"
            )
            self._check.recent.note(now, Cause.INPUT_SLOW, detail)
        if self._force is None or self._unit != form.unit:
            return Decoded(envelope, np.zeros(len(envelope)), np.zeros(2))
        activation = self._force.activation(envelope)
        # On both axes: without its antagonist, a good muscle would pull unopposed.
        force = self._force.force(activation) if stream.monitor.trusted else np.zeros(2)
        return Decoded(envelope, activation, force)

    def refuse(self, now: float, detail: str) -> None:
        self._check.recent.note(now, Cause.INPUT_INVALID, detail)

    def problems(self, now: float) -> list[Problem]:
        problems = self._check.recent.current(now)
        stream = self._stream
        if stream:
            problems += stream.monitor.problems()
        if self._force is None:
            problems.append(Problem(Cause.NOT_CALIBRATED, self._lacking))
        elif stream and stream.form.unit != self._unit:
            detail = (
                f"the profile's EMG is in {self._unit} and emg/raw in {stream.form.unit}; "
                "calibrate with this amplifier"
            )
            problems.append(Problem(Cause.NOT_CALIBRATED, detail))
        if stream and stream.processed < SETTLING_TIME * stream.form.rate_hz:
            problems.append(Problem(Cause.STARTING, "the EMG filters are settling"))
        return problems

    def _usable(self, now: float, stamp: float, form: EmgFormat, block: Array) -> bool:
        if not self._check.accept(now, stamp, block):
            return False
        largest = np.abs(block).max()
        possible = largest <= (LARGEST_VOLTS if form.unit == "V" else LARGEST_COUNTS)
        if not possible:
            self.refuse(now, f"emg/raw holds {largest:.3g} {form.unit}, which no amplifier gives")
        return bool(possible)

    def _stream_for(self, now: float, form: EmgFormat, first_index: int) -> "_Stream":
        """The running stream, or a new one if this block does not continue it."""
        stream, note = self._stream, self._check.recent.note
        if stream is not None:
            lost = first_index - stream.next_index
            if form != stream.form:
                note(now, Cause.INPUT_INVALID, "the channels, rate or unit of emg/raw changed")
            elif lost < 0:
                note(now, Cause.INPUT_OUT_OF_ORDER, f"emg/raw went back by {-lost} samples")
            elif lost > LONGEST_GAP * form.rate_hz:
                note(now, Cause.INPUT_SILENT, f"emg/raw lost {lost} samples")
            else:
                return stream
        return self._restart(form, first_index)

    def _restart(self, form: EmgFormat, next_index: int) -> "_Stream":
        self._stream = _Stream(form, self.muscles, self._envelope_settings)
        self._stream.next_index = next_index
        self._stream.calibrate(self._levels, self._unit)
        return self._stream


class _Stream:
    """The state that belongs to one unbroken run of samples."""

    def __init__(self, form: EmgFormat, muscles: MuscleSettings, settings: EnvelopeSettings):
        self.form = form
        self.columns = muscles.columns(form.channels)
        self.next_index = 0
        self.processed = 0
        self.skipped = 0  # since the last usable block
        self._envelope = Envelope(settings, form.rate_hz)
        self.monitor = ElectrodeMonitor(replace(form, channels=muscles.muscles), settings)
        self.pace = _Pace()

    def calibrate(self, levels: Mapping[str, MuscleLevels], unit: str) -> None:
        self.monitor.calibrate(levels if unit == self.form.unit else {})

    def process(self, block: Array) -> Array:
        self.processed += len(block)
        self.skipped = 0
        self.monitor.process(block)
        return self._envelope.process(block)[-1]


class _Pace:
    """The rate at which samples really arrive."""

    def __init__(self) -> None:
        self._total = 0
        self._arrivals: deque[tuple[float, int]] = deque()

    def rate_hz(self, now: float, count: int) -> float:
        """With `count` more samples at `now`. Infinite until a window has passed with no stall."""
        arrivals = self._arrivals
        if arrivals and now - arrivals[-1][0] > STALL:
            arrivals.clear()
        self._total += count
        arrivals.append((now, self._total))
        while len(arrivals) > 1 and now - arrivals[1][0] >= PACE_WINDOW:
            arrivals.popleft()
        then, total = arrivals[0]
        return (self._total - total) / (now - then) if now - then >= PACE_WINDOW else math.inf
