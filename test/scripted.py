"""An operator who follows a script, and a planar session on simulated time to lead with it."""

from unittest import mock

from arm_support.simulation.people import PEOPLE

from simulated import session_of


class Script:
    """Gives these answers, then the defaults. Asks for a stop 200 cycles after `stops_at`."""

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


def planar_session(operator, person=PEOPLE["brooke5"], folder=None, mode="fnc", **assignments):
    """A session's context with this `Person`. It has EMG only if `mode` is semg."""
    with mock.patch.dict(PEOPLE, {person.name: person}):
        return session_of(mode, folder, operator, participant=person.name, **assignments)
