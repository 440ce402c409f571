"""Decodes raw EMG into a force: the checks, the envelope, the muscle map and the switch."""

from collections.abc import Mapping

import numpy as np

from arm_support.arrays import Array
from arm_support.control.muscles import MuscleForce, MuscleSettings
from arm_support.decoding.decoder import DecodedForce
from arm_support.errors import ArmSupportError
from arm_support.modes.planar.axis_switch import AxisSwitch
from arm_support.problems import Cause, Problem
from arm_support.safety.emg_input import EmgInput
from arm_support.signals.emg import EmgFormat, EnvelopeSettings, MuscleLevels
from arm_support.signals.envelope import Envelope


class EmgDecoder:
    def __init__(self, muscles: MuscleSettings, envelope: EnvelopeSettings) -> None:
        self.muscles, self.channels = muscles, muscles.muscles
        self._input = EmgInput(
            muscles.columns, lambda form: Envelope(envelope, form.rate_hz), envelope
        )
        self.switch = AxisSwitch(muscles) if muscles.dof == 3 else None
        # Whether the participant has the robot. Otherwise the switch stays on the plane.
        self.driving = False
        self.refuse = self._input.refuse
        self.calibrate({}, "")

    def calibrate(self, levels: Mapping[str, MuscleLevels], unit: str) -> None:
        self._unit = unit
        self._input.calibrate(levels, unit if levels else "")
        try:
            self._force: MuscleForce | None = MuscleForce(self.muscles, levels)
        except ArmSupportError as error:
            self._force, self._lacking = None, str(error)

    def process(
        self, now: float, stamp: float, form: EmgFormat, first_index: int, samples: Array
    ) -> DecodedForce | None:
        """Check and decode a block of raw EMG; return None if the block is unusable."""
        envelopes = self._input.process(now, stamp, form, first_index, samples)
        if envelopes is None:
            return None
        envelope, nothing = envelopes[-1], np.zeros(self.muscles.dof)
        if self._force is None or self._unit != form.unit:
            return DecodedForce(envelope, np.zeros(len(envelope)), nothing)
        activation = self._force.activation(envelope)
        # A bad electrode zeroes all axes, or its antagonist would pull unopposed.
        trusted = self._input.trusted
        force = self._force.force(activation) if trusted else nothing
        if self.switch:
            if not self.driving:
                self.switch.reset()
            dt = len(samples) / form.rate_hz
            force = self.switch.step(activation, force, trusted, dt)
        return DecodedForce(envelope, activation, force)

    def problems(self, now: float) -> list[Problem]:
        lacking = [] if self._force else [Problem(Cause.NOT_CALIBRATED, self._lacking)]
        return self._input.problems(now) + lacking
