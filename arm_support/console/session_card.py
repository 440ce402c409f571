"""A session's step, countdown, verdict and question, with a button for each answer."""

import math
from functools import partial
from typing import Any

from arm_support.console import theme
from arm_support.console.interlock import READING_TIME, Interlock, Notices
from arm_support.console.link import Link
from arm_support.console.qt import Frame, QtWidgets, button, column, discard, label, row
from arm_support.messages import topics
from arm_support.messages.values import Prompt
from arm_support.protocols.remote_operator import END

HEIGHT = 138  # pixels
IN_A_ROW = 9
_WORDS = {END: "End this step", "fatigue": "Too tired"}


def countdown_text(seconds: float) -> str:
    """Format the time left as `7` or `1:05`, rounded up."""
    minutes, rest = divmod(max(math.ceil(seconds - 0.05), 1), 60)
    return f"{minutes}:{rest:02d}" if minutes else str(rest)


class SessionCard(Frame):
    def __init__(self, link: Link, interlock: Interlock, notices: Notices) -> None:
        super().__init__()
        self.setObjectName("card")
        self._link, self._feed, self._notices = link, link.feed, notices
        self._interlock = interlock
        self.step, self.earlier = label(style="title", wraps=True), label(wraps=True)
        self.text, self.verdict = label(style="large", wraps=True), label(wraps=True)
        self.shown = label(style="quiet")
        self.count = label(style="count")
        self.options: dict[str, Any] = {}
        self._options = QtWidgets.QGridLayout()
        self._options.setSpacing(6)
        self._ticket, self._shown_at, self._answered = -1, 0.0, False
        now = row(self.count, (self.text, 1), self._options, spacing=16)
        heading = row((self.step, 1), self.shown)
        self.setLayout(column(heading, self.earlier, self.verdict, (now, 1), margin=12, spacing=2))
        self.setMinimumHeight(HEIGHT)

    def refresh(self) -> None:
        feed = self._feed
        self.setVisible(feed.in_session)
        if not (prompt := feed.last(topics.PROMPT)):
            return
        live = feed.fresh(topics.PROMPT) is not None
        age = feed.age(topics.PROMPT)
        silence = "" if live else f" · the session is busy or has ended ({age:.0f} s)"
        self.step.setText((prompt.step or "Session") + silence)
        said = [each.partition("\n")[0] for each in prompt.said if each != prompt.step]
        self.text.setText(prompt.question or prompt.awaited or (said.pop() if said else ""))
        self.text.setEnabled(live)
        counted = prompt.awaited or (said and said[-1].endswith(" in 1"))
        self.earlier.setText(said[-1] if said and not counted else "")
        self.shown.setText(f"The participant reads: {feed.cue.text[:60]}" if feed.cue else "")
        self.earlier.setVisible(not prompt.verdict)
        self.count.setVisible(bool(prompt.awaited) and live)
        self.count.setText(countdown_text(prompt.seconds_left))
        self._show_verdict(prompt)
        if prompt.ticket != self._ticket:
            self._offer(prompt)
        armed = live and not self._answered and feed.now - self._shown_at > READING_TIME
        for name, each in self.options.items():
            each.setEnabled(armed and (name == END or self._interlock.settled))

    def _show_verdict(self, prompt: Prompt) -> None:
        words = ["▲ Poor." if prompt.doubts else "✓ Good.", prompt.verdict, *prompt.doubts]
        self.verdict.setVisible(bool(prompt.verdict))
        if self.verdict.text() != (text := " ".join(words)):
            self.verdict.setText(text)
            colour = theme.RED if prompt.doubts else theme.GREEN
            self.verdict.setStyleSheet(f"color: {colour}; font-size: 16px;")

    def _offer(self, prompt: Prompt) -> None:
        """Make new buttons for each question, so that a click can only answer the one shown."""
        self._ticket, self._shown_at, self._answered = prompt.ticket, self._feed.now, False
        for each in self.options.values():
            discard(each)
        self.options = {}
        names = list(prompt.options) or [END] * bool(prompt.ticket and prompt.step)
        style = "option" if len(names) <= IN_A_ROW else ""
        for index, name in enumerate(names):
            words = _WORDS.get(name, name[:1].upper() + name[1:])
            made = button(words, partial(self._answer, prompt.ticket, name), style)
            made.setProperty("suggested", name == names[0] != END)
            self._options.addWidget(made, *divmod(index, IN_A_ROW))
            self.options[name] = made

    def _answer(self, ticket: int, option: str) -> None:
        def on_reply(good: bool, text: str) -> None:
            if not good:
                self._answered = False
                self._notices.show(f"▲ Not answered: {text}", good=False)

        if self._answered:
            return
        send = partial(self._link.answer, ticket, option)
        if option == END and self._interlock.in_time():
            self._answered = True
            send(on_reply)
        elif option != END and self._interlock.allows_motion():  # after any, the session goes on
            self._answered = True
            self._interlock.request_motion(send, on_reply)
