"""A participant at a rig: what every calibration and task works with."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from arm_support.arrays import Array
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.geometry import length
from arm_support.cues import RELAX
from arm_support.errors import ArmSupportError
from arm_support.protocols.dialogue import Dialogue
from arm_support.protocols.rig import Observation, Rig, hold
from arm_support.storage.profile import Lines, Profile

# The parameters that a mode or a step may set.
PER_STEP = (*AdmittanceSettings.parameters(), "rest_force", "workspace_half_width")
LEAD_SPEED = 0.1  # m/s
AT_HOME = 0.005  # m
# For the muscles to let go and the arm to settle, s.
RELAXING_TIME = 0.6


class Visit:
    """`values` are those that the rig has now; `by_mode` are each mode's own."""

    def __init__(
        self,
        rig: Rig,
        talk: Dialogue,
        profile: Profile,
        values: Mapping[str, Any],
        by_mode: Mapping[str, Mapping[str, Any]],
    ) -> None:
        self.rig, self.talk, self.profile = rig, talk, profile
        self.values = dict(values)
        self._by_mode = by_mode

    @property
    def lines(self) -> Lines:
        if self.profile.lines is None:
            raise ArmSupportError("The lines are not known yet. Calibrate the range first.")
        return self.profile.lines

    def use_mode(self, mode: str, **overrides: Any) -> None:
        own = {name: self._by_mode[mode][name] for name in PER_STEP}
        self._configure(own | overrides | {"mode": mode})

    def adopt(self, profile: Profile) -> None:
        before, self.profile = self.profile.parameters, profile
        self._configure({k: v for k, v in profile.parameters.items() if before.get(k) != v})
        self.rig.use_profile(profile)

    def with_parameters(self, **calibrated: Any) -> Profile:
        return replace(self.profile, parameters={**self.profile.parameters, **calibrated})

    def tare(self) -> None:
        self.rig.cue(RELAX)
        hold(self.rig, RELAXING_TIME)
        self.rig.tare()

    def lead(self, target: Array, speed: float = LEAD_SPEED) -> list[Observation]:
        return self.rig.move_to(target, min(speed, self.values["max_speed"]))

    def come_home(self) -> None:
        """Ends with a fresh tare at home, for a sensor drifts by as much as he can push."""
        self.tare()
        if length(self.rig.observe().position - self.lines.home) > AT_HOME:
            self.talk.count_down("The robot leads the arm home")
            self.lead(self.lines.home)
            self.tare()

    def _configure(self, wanted: Mapping[str, Any]) -> None:
        # Only changes, so that a value which the operator has set live stays within its mode.
        changes = {name: value for name, value in wanted.items() if self.values.get(name) != value}
        if changes:
            self.rig.configure(changes)
            self.values |= changes
