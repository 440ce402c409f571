"""The operator's row of buttons: enable, tare, record, the mode and the arrow keys."""

from collections.abc import Callable
from functools import partial
from typing import Any

from arm_support.components.keys import keys_can_steer
from arm_support.console.feed import Feed
from arm_support.console.interlock import Interlock, Notices, is_driven
from arm_support.console.link import Link, OnReply
from arm_support.console.qt import Widget, button, column, discard, row
from arm_support.control.mode import Mode
from arm_support.messages import topics
from arm_support.protocols.backend import PATIENCE
from arm_support.runtime.settings import GraphSettings, RigSettings
from arm_support.safety.limits import LimitSettings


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


def switchable_modes(feed: Feed) -> list[Mode]:
    """List the force-driven modes to switch between; none if a recorder would mix them in a bag."""
    mode, profile = feed.mode, feed.profile
    calibrated = profile and profile.lines and (profile.stiffness or profile.weight)
    recorded = "recorder" in feed.config[GraphSettings].nodes
    if not (feed.family and mode and calibrated) or mode.uses_emg or recorded:
        return []
    same = [m for m in feed.family.graph.modes.values() if m.intent_node == mode.intent_node]
    return same if len(same) > 1 else []


class ModeChange:
    """Stops the arm and sets `mode` on every node of a simulated rig, to compare how modes feel.

    An arm that was being driven is first led home, where every mode finds it at rest. It is
    enabled again afterwards, unless anybody has stopped it meanwhile or anything has failed.
    """

    def __init__(self, link: Link, interlock: Interlock, mode: str, on_reply: OnReply) -> None:
        self._link, self._interlock, self._mode, self._on_reply = link, interlock, mode, on_reply
        self.done = False
        self._going_well = is_driven(link.feed)
        self._console_stops = interlock.stops
        state = link.feed.last(topics.STATE)
        self._graph_stops = (state.stops if state else 0) + 1  # with our own
        self._untold = set(link.feed.config[GraphSettings].nodes)
        link.stop(self._on_stopped)

    @property
    def _resumes(self) -> bool:
        state = self._link.feed.fresh(topics.STATE)
        undisturbed = bool(state and not state.cause and state.stops <= self._graph_stops)
        return self._going_well and undisturbed and self._interlock.stops == self._console_stops

    def _on_stopped(self, good: bool, text: str) -> None:
        feed = self._link.feed
        if good and self._resumes and feed.profile and feed.profile.lines:
            x, y = feed.profile.lines.home.tolist()
            self._link.move_to(x, y, feed.config[LimitSettings].max_speed, self._on_home)
        else:
            self._on_home(False, text)

    def _on_home(self, good: bool, text: str) -> None:
        self._going_well &= good
        self._deadline = self._link.clock.now() + PATIENCE
        for node in sorted(self._untold):
            self._tell(node)

    def _tell(self, node: str) -> None:
        self._link.set_parameters(node, {"mode": self._mode}, partial(self._on_told, node))

    def _on_told(self, node: str, good: bool, text: str) -> None:
        if not good and self._link.clock.now() < self._deadline:
            return self._tell(node)  # it has not heard of the stop yet
        self._untold.discard(node)
        self._going_well &= good
        self.done = not self._untold
        if not good:
            self._on_reply(False, text)
        elif self.done and self._resumes:
            self._interlock.request_motion(self._link.enable, self._on_reply)
