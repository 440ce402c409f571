"""The operator's row of buttons: enable, tare, record, the mode and the arrow keys."""

from collections.abc import Callable
from functools import partial
from typing import Any

from arm_support.components.keys import keys_can_steer
from arm_support.console.interlock import Interlock
from arm_support.console.link import Link
from arm_support.console.mode_change import ModeChange, switchable_modes
from arm_support.console.notices import Notices
from arm_support.console.qt import Widget, button, column, discard, row
from arm_support.control.mode import Mode
from arm_support.messages import topics
from arm_support.runtime.settings import GraphSettings, RigSettings


class Controls(Widget):
    def __init__(
        self,
        link: Link,
        interlock: Interlock,
        notices: Notices,
        show_participant: Callable[[], None],
    ) -> None:
        super().__init__()
        self._link, self._feed, self._notices = link, link.feed, notices
        self._interlock = interlock
        self.enable = button("Enable", self._enable)
        self.enable.setProperty("suggested", True)
        self.tare = button("Tare", self._tare)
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
        return bool(feed.mode and keys_can_steer(feed.config[RigSettings], feed.mode))

    @property
    def _changing(self) -> bool:
        return bool(self._change and not self._change.done)

    def refresh(self) -> None:
        feed = self._feed
        # A session does these itself, and would be misled if we did.
        free = bool(feed.mode and feed.fresh(topics.STATE) and not feed.in_session)
        graph = feed.config[GraphSettings]
        nodes, idle = graph.nodes, not (feed.enabled or self._changing)
        self.enable.setEnabled(free and idle and self._interlock.settled)
        self.tare.setEnabled(free and idle and "wrench" in nodes)
        for each in (self.record, self.end_record):
            each.setEnabled(free and "recorder" in nodes)
            each.setToolTip("" if "recorder" in nodes else "Start with record:=FOLDER.")
        self.keys.setVisible(self.can_steer)
        self._offer(switchable_modes(feed) if free and self.can_steer else [])
        for name, each in self.modes.items():
            each.setChecked(name == graph.mode)
            each.setEnabled(not self._changing)

    def _enable(self) -> None:
        if self._interlock.allows_motion():
            on_reply = self._notices.outcome("", "Not enabled")
            self._interlock.request_motion(self._link.enable, on_reply)

    def _tare(self) -> None:
        # A zero that is taken under load would move the arm at the next enable.
        if self._interlock.in_time():
            self._link.tare(self._notices.outcome("Tared.", "Not tared"))

    def _record(self) -> None:
        on_reply = self._notices.outcome("Recording into {}", "Not recording")
        self._link.record(f"trials/{self._feed.config[GraphSettings].mode}", on_reply)

    def _offer(self, modes: list[Mode]) -> None:
        if [mode.name for mode in modes] != list(self.modes):
            for each in self.modes.values():
                discard(each)
            self.modes = {m.name: button(m.title, partial(self._switch, m)) for m in modes}
            for each in self.modes.values():
                each.setCheckable(True)
                self._modes.addWidget(each)

    def _switch(self, mode: Mode) -> None:
        if mode != self._feed.mode and not self._changing and self._interlock.in_time():
            on_reply = self._notices.outcome("", "Not enabled")
            self._change = ModeChange(self._link, self._interlock, mode.name, on_reply)
