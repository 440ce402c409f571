"""A lockstep rig with an operator who follows a script."""

from arm_support.control.modes import modes_of
from arm_support.protocols.planar.lockstep import PlanarLockstep

from arm_support.analysis.cases import MODES
from arm_support.graphs.arguments import resolve
from arm_support.modes.planar.simulated_protocols import intake
from arm_support.protocols.arm_context import ArmContext
from arm_support.protocols.dialogue import Dialogue
from arm_support.simulation.people import PEOPLE


class Script:
    """Gives these answers, and then the default. `stops_at` is a text at which he breaks in."""

    present = True

    def __init__(self, *answers, stops_at=None):
        self.answers, self.said, self.stops_at = list(answers), [], stops_at
        self._cycles = 0

    def say(self, text):
        self.said.append(text)

    def ask(self, question, options):
        self.said.append(question)
        assert len(self.said) < 300, self.said[-10:]

    def answer(self):
        return self.answers.pop(0) if self.answers else ""

    def wants_stop(self):
        self._cycles += bool(self.stops_at and self.stops_at in self.said[-1])
        if self._cycles == 200:
            self.stops_at, self._cycles = None, 0
            return True
        return False


def visit_with(operator, person=PEOPLE["brooke5"], folder=None, emg=False, countdown=0, **given):
    by_mode = {name: resolve(mode, given).values for name, mode in modes_of("planar").items()}
    values = by_mode["fnc"]
    profile = intake(person, values)
    rig = PlanarLockstep(MODES["fnc"], values, person, profile, folder, emg)
    return ArmContext(
        rig, Dialogue(rig, operator, countdown), profile, values | {"mode": "fnc"}, by_mode
    )
