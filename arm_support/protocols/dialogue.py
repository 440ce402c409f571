"""Talking to the operator while the rig runs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from arm_support.errors import ArmSupportError
from arm_support.protocols.backend import Backend, hold


class Operator(Protocol):
    # Without one, every question gets its first option.
    present: bool

    def say(self, text: str) -> None: ...

    def ask(self, question: str, options: Sequence[str]) -> None:
        """Put the question. The first option is the default."""

    def answer(self) -> str | None:
        """What was answered since, or None. Does not wait."""

    def wants_stop(self) -> bool:
        """Whether the operator has broken in while no question was open."""


class Unattended:
    """Nobody: for simulated sessions."""

    present = False

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say

    def say(self, text: str) -> None:
        self._say(text)

    def ask(self, question: str, options: Sequence[str]) -> None:
        """Never called, for nobody is present."""

    def answer(self) -> str | None:
        return None

    def wants_stop(self) -> bool:
        return False


class Interrupted(ArmSupportError):
    """The operator has broken off a step."""


class Verdict(NamedTuple):
    summary: str
    doubts: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join(["Poor." if self.doubts else "Good.", self.summary, *self.doubts])


@dataclass
class Scene:
    """Where a session stands when it says something, for an operator who has more than text."""

    step: str = ""
    awaited: str = ""  # what a countdown leads to
    seconds_left: float = 0.0
    verdict: Verdict | None = None


class Dialogue:
    def __init__(
        self, backend: Backend, operator: Operator, countdown: int, scene: Scene | None = None
    ) -> None:
        self._scene = scene or Scene()
        self._backend, self._operator, self._countdown = backend, operator, countdown
        self.present = operator.present
        self.say = operator.say
        # Takes an answer that begins with "note".
        self.on_note: Callable[[str], None] = lambda text: None
        # After a stop or a fault.
        self.alarmed = False
        backend.interrupt = self._check

    def begin(self, step: str) -> None:
        self._scene.step = step
        self.say(step)

    def choose(self, question: str, options: Sequence[str]) -> str:
        """One of `options`; the operator may give just its first letters."""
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
        """Like `choose`; but Enter, which stops the arm, must not also start it again."""
        while (choice := self.choose(question, (*["wait"] * self.alarmed, *options))) == "wait":
            pass
        self.alarmed = False
        return choice

    def confirm(self, instruction: str) -> None:
        if self.choose(instruction, ("ready", "cancel")) == "cancel":
            raise Interrupted("Cancelled by the operator.")

    def accepts(self, verdict: Verdict) -> bool:
        """After a poor verdict the default is to redo; unattended, that would never end."""
        self._scene.verdict = verdict
        self.say(str(verdict))
        options = ("redo", "keep") if verdict.doubts and self.present else ("keep", "redo")
        kept = self.choose("Keep it?", options) == "keep"
        self._scene.verdict = None
        return kept

    def wait(self, seconds: float, text: str, awaited: str, seconds_left: float) -> None:
        """A stretch of a countdown."""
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

    def _check(self) -> None:
        if self._operator.wants_stop():
            self.alarmed = True
            raise Interrupted("Stopped by the operator.")
