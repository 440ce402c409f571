"""`intent` to `robot/command`, under the supervisor. Publishes `state`."""

import contextlib
import math
import time
from collections.abc import Collection
from typing import Any

from arm_support.control.geometry import BASE_FRAME
from arm_support.control.limits import PERIOD
from arm_support.control.pacing import Pacer
from arm_support.control.planar import PlanarController
from arm_support.control.supervisor import State
from arm_support.errors import ArmSupportError
from arm_support.nodes.base import BaseNode
from arm_support.nodes.motion_services import MotionServices
from arm_support.nodes.peers import Peers
from arm_support.nodes.status import StatusPublisher
from arm_support.nodes.transport import make, publisher, stamp_or_now, subscribe
from arm_support.problems import Cause
from arm_support.storage.messages import TOPICS, pose_of, wrench_of
from arm_support.storage.profile import Profile

CENSUS_PERIOD = 0.1  # s
_SINGLE_PUBLISHER = sorted(TOPICS.keys() - {"health", "cue", "robot/joint_states"})


class ControllerNode(BaseNode):
    def __init__(self) -> None:
        super().__init__("controller")
        has_sensor = self.values["ft"] != "none"
        self._controller = PlanarController(
            self.values, self.mode.intent_source, "ft/raw" if has_sensor else None
        )
        watch = self._watch = self._controller.watch
        self._pacer = Pacer()
        self._peers = Peers(self.values["nodes"], watch)
        self._status = StatusPublisher(self, self._controller)
        self._requests = MotionServices(self, self._controller, self._announce)
        self._command = publisher(self, "robot/command")
        self._stamp = 0
        self._ready_since = math.inf
        self._last_census = -math.inf

        subscribe(self, "health", lambda message: self._peers.hear(time.monotonic(), message))
        subscribe(self, "robot/pose", self._on_pose)
        subscribe(self, "intent", self._on_intent)
        if has_sensor:
            subscribe(self, "ft/wrench", lambda m: watch.on_wrench(time.monotonic(), wrench_of(m)))
        if self.values["hold_to_run"]:
            subscribe(self, "hold_to_run", lambda m: watch.on_hold(time.monotonic(), m.data))
        self.create_timer(PERIOD / 2, self._fill_in)

    def use_profile(self, profile: Profile | None) -> None:
        lines = profile and profile.lines
        self._controller.workspace = lines.workspace() if lines else None

    def reconfigure(self, changed: Collection[str]) -> None:
        self._controller.reconfigure(self.values, self.mode.intent_source)

    def on_state(self, message: Any) -> None:
        """Ours, and so already known."""

    def tick(self, now: float) -> None:
        self._peers.check(now)
        if now - self._last_census > CENSUS_PERIOD:
            self._last_census = now
            self._watch.report("graph", self.second_publishers(_SINGLE_PUBLISHER))
        if self._peers.all_started and not self.ready:
            self.ready, self._ready_since = True, now
        if 0 < self.values["duration"] < now - self._ready_since:
            self.ending = "the duration is over"
        if self.starts_itself and not self._requests.ever_asked and not self.ending:
            # Nobody is in a simulated robot, and a replay need not begin at rest.
            with contextlib.suppress(ArmSupportError):
                self._controller.enable(now, waived=[Cause.NOT_AT_REST])
                self._requests.ever_asked = True
        self._announce()

    def wind_down(self, reason: str) -> None:
        super().wind_down(reason)
        self._controller.supervisor.stop(self.ending)

    def finished(self, now: float) -> bool:
        return super().finished(now) and not self.enabled

    def _on_pose(self, message: Any) -> None:
        now = time.monotonic()
        if self._watch.pose_check.in_frame(now, message.header.frame_id, BASE_FRAME):
            self._controller.on_pose(now, stamp_or_now(message) * 1e-9, pose_of(message))

    def _on_intent(self, message: Any) -> None:
        now, self._stamp = time.monotonic(), stamp_or_now(message)
        self._controller.on_intent(now, self._stamp * 1e-9, wrench_of(message))
        if self._pacer.on_sample(now, self._stamp * 1e-9):
            self._step(now)

    def _fill_in(self) -> None:
        now = time.monotonic()
        if self._pacer.on_timer(now):
            self._step(now)

    def _step(self, now: float) -> None:
        twist = self._controller.step(now)
        if self.ready:
            self._command.publish(make.command(self._stamp or time.time_ns(), twist))
        self._announce()
        self._requests.review(now)

    def _announce(self) -> None:
        self.enabled = self._controller.supervisor.state is State.ENABLED
        self._status.update(time.monotonic(), self.ready)
