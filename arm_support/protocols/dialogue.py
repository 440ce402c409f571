"""A session's questions, countdowns and verdicts for the operator, while the graph runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from arm_support.errors import ArmSupportError
from arm_support.protocols.backend import Backend, hold


class Operator(Protocol):
    """Shows messages to the person who runs a session, and asks them questions."""

    present: bool  # if not, every question gets its first option

    def say(self, text: str) -> None: ...

    def ask(self, question: str, options: Sequence[str]) -> None:
        """Show a question, without waiting for the answer. The first option is the default."""

    def answer(self) -> str | None:
        """Return the answer to the open question, or None at once if there is none yet."""

    def wants_stop(self) -> bool:
        """True if the operator has asked for a stop while no question was open."""


class Unattended:
    """Stands in for the operator of a simulated session: shows texts and never answers."""

    present = False

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say

    def say(self, text: str) -> None:
        self._say(text)

    def ask(self, question: str, options: Sequence[str]) -> None:
        """Do nothing: an absent operator is never asked."""

    def answer(self) -> str | None:
        return None

    def wants_stop(self) -> bool:
        return False


class Interrupted(ArmSupportError):
    """The operator has stopped or cancelled a step."""


class Verdict(NamedTuple):
    """The result of a step, in words. It is poor if there are any `doubts`."""

    summary: str
    doubts: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join(["Poor." if self.doubts else "Good.", self.summary, *self.doubts])


@dataclass
class Scene:
    """A session's current step, countdown and verdict, which the console shows beside the text."""

    step: str = ""
    awaited: str = ""  # what a countdown leads to
    seconds_left: float = 0.0
    verdict: Verdict | None = None


class Dialogue:
    """Asks the operator and counts down. The graph is kept running while it waits."""

    def __init__(
        self, backend: Backend, operator: Operator, countdown: int, scene: Scene | None = None
    ) -> None:
        self._scene = scene or Scene()
        self._backend, self._operator, self._countdown = backend, operator, countdown
        self.present = operator.present
        self.say = operator.say
        # Called with TEXT when the operator answers "note TEXT".
        self.on_note: Callable[[str], None] = lambda text: None
        # True from a stop or a fault until the operator has chosen how to go on.
        self.alarmed = False
        backend.interrupt = self._raise_if_stopped

    def begin(self, step: str) -> None:
        self._scene.step = step
        self.say(step)

    def choose(self, question: str, options: Sequence[str]) -> str:
        """Ask until the operator picks one of `options`, perhaps by its first letters only."""
        while self.present:
            self._operator.ask(question, options)
            while (answer := self._operator.answer()) is None:
                self._backend.idle()
            word, _, rest = answer.strip().partition(" ")
            matches = [each for each in options if each.casefold().startswith(word.casefold())]
            exact = [each for each in matches if each.casefold() == word.casefold()]
            if word.casefold() == "note" and rest:
                self.on_note(rest)
            elif not word:
                break
            elif len(exact or matches) == 1:
                return (exact or matches)[0]
        return options[0]

    def permission(self, question: str, options: Sequence[str]) -> str:
        """Ask like `choose`, but after a stop or a fault make "wait" the default.

        Enter is also the stop key, so pressing it twice must not start the arm again.
        """
        while (choice := self.choose(question, (*["wait"] * self.alarmed, *options))) == "wait":
            pass
        self.alarmed = False
        return choice

    def confirm(self, instruction: str) -> None:
        if self.choose(instruction, ("ready", "cancel")) == "cancel":
            raise Interrupted("Cancelled by the operator.")

    def accepts(self, verdict: Verdict) -> bool:
        """Show a verdict, and return whether the operator keeps the result.

        After a poor verdict the default is to redo. An unattended session always keeps it.
        """
        self._scene.verdict = verdict
        self.say(str(verdict))
        options = ("redo", "keep") if verdict.doubts and self.present else ("keep", "redo")
        kept = self.choose("Keep it?", options) == "keep"
        self._scene.verdict = None
        return kept

    def wait(self, seconds: float, text: str, awaited: str, seconds_left: float) -> None:
        """Say `text` and wait `seconds`, while the console shows `seconds_left` until `awaited`."""
        self._scene.awaited, self._scene.seconds_left = awaited, seconds_left
        try:
            self.say(text)
            hold(self._backend, seconds)
        finally:
            self._scene.awaited, self._scene.seconds_left = "", 0.0

    def count_down(self, text: str) -> None:
        for seconds in range(self._countdown, 0, -1):
            self.wait(1.0, f"{text} in {seconds}", text, seconds)
        self.say(text)

    def _raise_if_stopped(self) -> None:
        if self._operator.wants_stop():
            self.alarmed = True
            raise Interrupted("Stopped by the operator.")
