"""An operator at a terminal. While no question is open, Enter stops the arm."""

import os
import select
import sys
import termios
from collections.abc import Callable, Sequence

from arm_support.protocols.backend import GraphLost


class Terminal:
    """Asks the operator on stdout and reads stdin. Piped lines answer, but never stop the arm."""

    present = True

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._input = sys.stdin.fileno()
        self._typed = os.isatty(self._input)
        self._pending = b""

    def say(self, text: str) -> None:
        self._say(text)

    def ask(self, question: str, options: Sequence[str]) -> None:
        if self._typed:
            # A key that was pressed earlier must not start the robot.
            termios.tcflush(self._input, termios.TCIFLUSH)
            self._pending = b""
        choices = ", ".join([f"{options[0]} (Enter)", *options[1:], "note TEXT"])
        print(f"      {question} [{choices}] ", end="" if self._typed else "\n", flush=True)

    def answer(self) -> str | None:
        while b"\n" not in self._pending and select.select([self._input], [], [], 0)[0]:
            more = os.read(self._input, 4096)
            if not more and not self._pending:
                raise GraphLost("The input has ended, so nobody can answer. Run it in a terminal.")
            self._pending += more or b"\n"
        line, found, rest = self._pending.partition(b"\n")
        if not found:
            return None
        self._pending = rest
        return line.decode(sys.stdin.encoding or "utf-8", "replace")

    def wants_stop(self) -> bool:
        return self._typed and self.answer() is not None
