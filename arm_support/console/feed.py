"""All that the views know of a graph. Nothing in it grows with time."""

import json
import math
from collections import deque
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.analysis.cases import MODES
from arm_support.arrays import Array
from arm_support.console.waveforms import Waveforms
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.control.mode import Mode
from arm_support.cues import Cue
from arm_support.errors import ArmSupportError
from arm_support.messages.conversions import cue_of, pose_of
from arm_support.safety.supervisor import State
from arm_support.signals.emg import EnvelopeSettings
from arm_support.storage.profile import Profile, profile_from_text, read_profile

# A topic is stale after this long a silence, s. Some are sent only on a change.
STALE = 0.5
_STALE = {"state": 1.0, "prompt": 1.5, "myocontrol": 1.5, "cue": math.inf}
_STALE |= {"steers_height": math.inf}
RATE_WINDOW = 2.0  # s
TRACE_POINTS = 600
TRACE_STEP = 0.0005  # m


class Feed:
    """Whoever fills it sets `now`, and brings the topics that the views have asked for."""

    def __init__(self) -> None:
        self.now = 0.0
        self.wanted = {"state", "cue", "prompt"}
        self.forget()

    def forget(self) -> None:
        """Another graph may come in this one's place."""
        self.mode: Mode | None = None
        self.values: dict[str, Any] = {}
        self.profile: Profile | None = None
        self.cue: Cue | None = None
        self.emg = Waveforms()
        self.task = TaskFrame(TaskSettings())
        self.position: Array | None = None  # in the task frame
        self.trace: deque[Array] = deque(maxlen=TRACE_POINTS)
        self.enabled_at: Array | None = None  # the position, if that moment was seen
        self._newest: dict[str, tuple[float, Any]] = {}
        self._arrivals: dict[str, deque[tuple[float, int]]] = {}

    def configure(self, changes: Mapping[str, Any]) -> None:
        if changes.get("mode") not in (None, self.values.get("mode")):
            self.trace.clear()
        self.values |= changes
        self.mode = MODES.get(self.values.get("mode", ""))
        self.task = TaskFrame(TaskSettings.pick(self.values))
        if "profile" in changes:
            try:
                self.profile = read_profile(Path(changes["profile"]))
            except ArmSupportError:  # there is none, or it is on another machine
                self.profile = self._told_profile() if changes["profile"] else None
        self.emg.configure(EnvelopeSettings.pick(self.values), self.profile)

    def take(self, topic: str, messages: Sequence[Any], count: int) -> None:
        """`count` have come since the last call. Only `emg/raw` needs more than the newest."""
        before, newest = self.last(topic), messages[-1]
        self._newest[topic] = (self.now, newest)
        if topic == "emg/raw":
            count = self.emg.add(messages)
        elif topic == "robot/pose":
            self._move(self.task.points_from_base(pose_of(newest).position))
        elif topic == "provenance":
            self.profile = self._told_profile()
            self.emg.configure(EnvelopeSettings.pick(self.values), self.profile)
        elif topic == "cue":
            self.cue = cue_of(newest)
            if self.cue.action != "relax":
                self.trace.clear()
        elif topic == "state" and before and before.state != newest.state == State.ENABLED:
            self.enabled_at = self.position
        arrivals = self._arrivals.setdefault(topic, deque())
        arrivals.append((self.now, count))
        while arrivals[0][0] < self.now - RATE_WINDOW:
            arrivals.popleft()

    def last(self, topic: str) -> Any:
        """However old; None if there has been none."""
        self.wanted.add(topic)
        return self._newest.get(topic, (0.0, None))[1]

    def fresh(self, topic: str) -> Any:
        """None if it is stale."""
        return self.last(topic) if self.age(topic) < _STALE.get(topic, STALE) else None

    def age(self, topic: str) -> float:
        self.wanted.add(topic)
        return self.now - self._newest.get(topic, (-math.inf, None))[0]

    def rate(self, topic: str) -> float:
        """Messages a second; of `emg/raw`, samples."""
        arrivals = self._arrivals.get(topic)
        if not (self.fresh(topic) and arrivals) or self.now <= arrivals[0][0]:
            return 0.0
        return (sum(count for _, count in arrivals) - arrivals[0][1]) / (self.now - arrivals[0][0])

    @property
    def enabled(self) -> bool:
        state = self.fresh("state")
        return bool(state and state.state == State.ENABLED)

    @property
    def from_afar(self) -> bool:
        """Whether the profile has had to come over the network."""
        return "provenance" in self._newest

    @property
    def in_session(self) -> bool:
        return self.last("prompt") is not None

    def has(self, source: str) -> bool:
        """`emg`, `ft` or `tracker`."""
        return bool(self.values.get(source, "none") != "none")

    def _told_profile(self) -> Profile | None:
        told = self.last("provenance")
        text = told and json.loads(told.data)["profile"]
        return profile_from_text(text, "the control machine") if text else None

    def _move(self, position: Array) -> None:
        if np.isfinite(position).all():
            self.position = position
            if not self.trace or np.abs(position - self.trace[-1]).max() > TRACE_STEP:
                self.trace.append(position)
