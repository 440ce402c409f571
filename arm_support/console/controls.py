"""The operator's buttons, and the line that says what became of the last one."""

import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any

from arm_support.console import theme
from arm_support.console.link import Link, Then
from arm_support.console.mode_change import ModeChange, comparable
from arm_support.console.qt import Widget, button, column, discard, label, row
from arm_support.nodes.keys import keys_can_steer

NOTICE_TIME = 12.0  # s
# After this long without a frame, a click may have waited in the window system's queue, s.
FROZEN = 1.0
# Nobody reads and decides faster. It also outlasts a double click.
READING_TIME = 0.6


class Notices:
    def __init__(self) -> None:
        self.label = label(wraps=True)
        self._until = 0.0
        self._last_frame, self._awake_since = -math.inf, math.inf

    def show(self, text: str, good: bool = True) -> None:
        self.label.setText(text)
        self.label.setStyleSheet(f"color: {theme.MUTED if good else theme.RED};")
        self._until = time.monotonic() + NOTICE_TIME

    def outcome(self, success: str, failure: str) -> Then:
        """`success` may hold {} for the answer."""

        def then(good: bool, text: str) -> None:
            self.show(success.format(text) if good else f"▲ {failure}: {text}", good)

        return then

    def refresh(self) -> None:
        now = time.monotonic()
        if now - self._last_frame > FROZEN:
            self._awake_since = now
        self._last_frame = now
        if now > self._until:
            self.label.clear()

    @property
    def awake(self) -> bool:
        now = time.monotonic()
        return now - self._last_frame < FROZEN and now - self._awake_since > READING_TIME

    def in_time(self) -> bool:
        """To be asked before a click may move the arm."""
        if not (awake := self.awake):
            self.show("▲ The console was held up, so that click was dropped.", good=False)
        return awake


class Controls(Widget):
    def __init__(self, link: Link, notices: Notices, show_participant: Callable[[], None]) -> None:
        super().__init__()
        self._link, self._feed, self._notices = link, link.feed, notices
        self.enable = button("Enable", self._enable)
        self.enable.setProperty("suggested", True)
        self.tare = button("Tare", lambda: link.tare(notices.outcome("Tared.", "Not tared")))
        self.record = button("Record", self._record)
        closed = notices.outcome("The bag is closed. Nothing is being recorded.", "Not closed")
        self.end_record = button("End recording", lambda: link.record("", closed))
        self.keys = button("Arrow keys", lambda: None)
        self.keys.setCheckable(True)
        self.participant = button("Participant's view", show_participant)
        self.modes: dict[str, Any] = {}
        self._modes = row(spacing=2)
        self._change: ModeChange | None = None
        own = (self.enable, self.tare, self.record, self.end_record)
        self.setLayout(column(row(*own, None, self._modes, self.keys, self.participant)))

    @property
    def can_steer(self) -> bool:
        feed = self._feed
        return bool(feed.mode and keys_can_steer(feed.values, feed.mode.uses_emg))

    def stop(self) -> None:
        if self._change:
            self._change.resumes = False
        self._notices.show("Stopping…")
        self._link.stop(self._notices.outcome("", "Not stopped"))

    def refresh(self) -> None:
        feed = self._feed
        # A session does these itself, and would be misled if we did.
        free = bool(feed.mode and feed.fresh("state") and not feed.in_session)
        changing = bool(self._change and not self._change.done)
        nodes, idle = feed.values.get("nodes", ()), not (feed.enabled or changing)
        self.enable.setEnabled(free and idle)
        self.tare.setEnabled(free and idle and "wrench" in nodes)
        for each in (self.record, self.end_record):
            each.setEnabled(free and "recorder" in nodes)
            each.setToolTip("" if "recorder" in nodes else "Start with record:=FOLDER.")
        self.keys.setVisible(self.can_steer)
        self._offer(comparable(feed) if free and self.can_steer else [])
        for name, each in self.modes.items():
            each.setChecked(name == feed.values["mode"])
            each.setEnabled(not changing)

    def _enable(self) -> None:
        if self._notices.in_time():
            self._link.enable(self._notices.outcome("", "Not enabled"))

    def _record(self) -> None:
        then = self._notices.outcome("Recording into {}", "Not recording")
        self._link.record(f"trials/{self._feed.values['mode']}", then)

    def _offer(self, names: list[str]) -> None:
        if names != list(self.modes):
            for each in self.modes.values():
                discard(each)
            self.modes = {name: button(name.upper(), partial(self._switch, name)) for name in names}
            for each in self.modes.values():
                each.setCheckable(True)
                self._modes.addWidget(each)

    def _switch(self, mode: str) -> None:
        if mode != self._feed.values["mode"]:
            self._change = ModeChange(self._link, mode, self._notices.outcome("", "Not enabled"))
