"""A participant at a planar rig."""

from dataclasses import replace
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.geometry import TaskSettings, length
from arm_support.control.workspace import DofSettings, Heights
from arm_support.cues import RELAX
from arm_support.errors import ArmSupportError
from arm_support.parameters import Parameter, parameters_of
from arm_support.protocols.arm_backend import ArmBackend, Observation
from arm_support.protocols.backend import hold
from arm_support.protocols.context import SessionContext
from arm_support.safety.arm_monitor import SafetySettings
from arm_support.safety.limits import LimitSettings
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import LEAST_RISE, Lines

LEAD_SPEED = 0.1  # m/s
AT_HOME = 0.005  # m
# The robot aims this far inside the range of heights, m.
HEIGHT_INSET = 0.001
# More than a sensor drifts by, N.
LOAD = 5.0
# For the muscles to let go and the arm to settle, s.
RELAXING_TIME = 0.6


class ArmContext(SessionContext[ArmBackend]):
    PER_STEP = (*AdmittanceSettings.parameters(), "rest_force", "workspace_half_width")

    @classmethod
    def tuning(cls) -> dict[str, Parameter]:
        """Return the parameters that a task's entry in a protocol may set."""
        declared = parameters_of([AdmittanceSettings, LimitSettings, SafetySettings])
        return {name: declared[name] for name in cls.PER_STEP}

    @property
    def lines(self) -> Lines:
        if self.profile.lines is None:
            raise ArmSupportError("The lines are not known yet. Calibrate the range first.")
        return self.profile.lines

    @property
    def in_space(self) -> bool:
        return self.config[DofSettings].dof == 3

    @property
    def heights(self) -> Heights:
        """The profile's, as far as they lie above the table."""
        self.require_space()
        if self.profile.heights is None:
            raise ArmSupportError("The heights are not known yet. Calibrate the height first.")
        lowest, highest = self.profile.heights
        lowest = max(lowest, self.config[LimitSettings].table_height or lowest)
        if round(highest - lowest, 5) < LEAST_RISE:
            raise ArmSupportError("'table_height' leaves the arm no room to rise. Check it.")
        return Heights(lowest, highest)

    def require_space(self) -> None:
        if not self.in_space:
            raise ArmSupportError("The height is locked. Start with dof:=3.")

    @property
    def home(self) -> Array:
        """In space, the lowest point above the lines' home."""
        if self.in_space and self.profile.heights:
            return np.append(self.lines.home, self.heights.lowest + HEIGHT_INSET)
        return self.lines.home

    def measured(self, **geometry: Any) -> Profile:
        """The profile with these entries, which hold only in the task frame of now."""
        return replace(self.profile, frame=self.config[TaskSettings], **geometry)

    def tare(self) -> None:
        """Not blindly: zeroing a caught arm's load would raise the force limit by as much."""
        self.backend.cue(RELAX)
        while (load := self._load()) > LOAD and self._tared:
            warning = f"{load:.0f} N is on the cuff. If the arm is caught or tense, free it."
            warning += " It must lie in the cuff, clear of the table." * self.in_space
            if not self.talk.present:
                raise ArmSupportError(warning)
            if self.talk.choose(warning, ("measure", "zero")) == "zero":
                break
        self.backend.tare()

    def lead(self, target: Array, speed: float = LEAD_SPEED) -> list[Observation]:
        return self.backend.move_to(target, min(speed, self.config[LimitSettings].max_speed))

    def come_home(self) -> None:
        """Ends with a fresh tare at home, for a sensor drifts by as much as he can push."""
        home = self.home
        if length(self.backend.observe().point[: len(home)] - home) > AT_HOME:
            if not self._tared:
                self.tare()
            self.backend.cue(RELAX)
            self.talk.count_down("The robot leads the arm home")
            self.lead(home)
        self.tare()

    def _load(self) -> float:
        seen = hold(self.backend, RELAXING_TIME)[-1]
        return length(seen.force_in_space if self.in_space else seen.force)

    @property
    def _tared(self) -> bool:
        return "not_tared" not in self.backend.blockers()
