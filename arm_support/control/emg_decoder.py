"""Raw EMG blocks to intent: the checks, the envelope and the muscle map in one place."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.inputs import SampleCheck
from arm_support.control.muscles import MuscleForce, MuscleSettings
from arm_support.errors import ArmSupportError
from arm_support.problems import Cause, Problem
from arm_support.signals.emg import EmgFormat, EnvelopeSettings, MuscleLevels
from arm_support.signals.envelope import SETTLING_TIME, Envelope

# Lost samples up to this length are ridden out, s.
LONGEST_GAP = 0.1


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
        self._unit = unit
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
        if len(block) == 0 or not self._check.accept(now, stamp, block):
            return None
        envelope = stream.process(block)
        if self._force is None or self._unit != form.unit:
            return Decoded(envelope, np.zeros(len(envelope)), np.zeros(2))
        activation = self._force.activation(envelope)
        return Decoded(envelope, activation, self._force.force(activation))

    def refuse(self, now: float, detail: str) -> None:
        self._check.recent.note(now, Cause.INPUT_INVALID, detail)

    def problems(self, now: float) -> list[Problem]:
        problems = self._check.recent.current(now)
        stream = self._stream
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
        self._stream = _Stream(form, self.muscles, self._envelope_settings)
        return self._stream


class _Stream:
    """The state that belongs to one unbroken run of samples."""

    def __init__(self, form: EmgFormat, muscles: MuscleSettings, settings: EnvelopeSettings):
        self.form = form
        self.columns = muscles.columns(form.channels)
        self.next_index = 0
        self.processed = 0
        self._envelope = Envelope(settings, form.rate_hz)

    def process(self, block: Array) -> Array:
        self.processed += len(block)
        return self._envelope.process(block)[-1]
