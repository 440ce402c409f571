"""A participant at a planar rig."""

from arm_support.arrays import Array
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.geometry import length
from arm_support.cues import RELAX
from arm_support.errors import ArmSupportError
from arm_support.protocols.planar.rig import Observation, PlanarRig
from arm_support.protocols.rig import hold
from arm_support.protocols.visit import Visit
from arm_support.storage.profile import Lines

LEAD_SPEED = 0.1  # m/s
AT_HOME = 0.005  # m
# More than a sensor drifts by, N.
LOAD = 5.0
# For the muscles to let go and the arm to settle, s.
RELAXING_TIME = 0.6


class PlanarVisit(Visit[PlanarRig]):
    PER_STEP = (*AdmittanceSettings.parameters(), "rest_force", "workspace_half_width")

    @property
    def lines(self) -> Lines:
        if self.profile.lines is None:
            raise ArmSupportError("The lines are not known yet. Calibrate the range first.")
        return self.profile.lines

    def tare(self) -> None:
        """Not blindly: zeroing a caught arm's load would raise the force limit by as much."""
        self.rig.cue(RELAX)
        while (load := length(hold(self.rig, RELAXING_TIME)[-1].force)) > LOAD and self._tared:
            warning = f"{load:.0f} N is on the cuff. If the arm is caught or tense, free it."
            if not self.talk.present:
                raise ArmSupportError(warning)
            if self.talk.choose(warning, ("measure", "zero")) == "zero":
                break
        self.rig.tare()

    def lead(self, target: Array, speed: float = LEAD_SPEED) -> list[Observation]:
        return self.rig.move_to(target, min(speed, self.values["max_speed"]))

    def come_home(self) -> None:
        """Ends with a fresh tare at home, for a sensor drifts by as much as he can push."""
        if length(self.rig.observe().position - self.lines.home) > AT_HOME:
            if not self._tared:
                self.tare()
            self.rig.cue(RELAX)
            self.talk.count_down("The robot leads the arm home")
            self.lead(self.lines.home)
        self.tare()

    @property
    def _tared(self) -> bool:
        return "not_tared" not in self.rig.blockers()
