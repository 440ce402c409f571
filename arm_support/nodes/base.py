"""What all our nodes share: parameters, the heartbeat, and an orderly start and end."""

import json
import math
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node

from arm_support.control.geometry import BASE_FRAME, Pose
from arm_support.control.inputs import SampleCheck
from arm_support.control.modes import find_mode
from arm_support.control.supervisor import State
from arm_support.errors import ArmSupportError
from arm_support.nodes.catalog import RigSettings, Wiring, driver_settings, node_settings
from arm_support.nodes.transport import make, publisher, stamp_now, stamp_or_now, subscribe
from arm_support.parameters import Parameter, Settings, parameters_of
from arm_support.problems import Cause, Problem
from arm_support.storage.messages import pose_of
from arm_support.storage.profile import Profile, load_profile

CHECK_PERIOD = 0.02  # s
HEARTBEAT = 0.2  # s
# Time for the arm to brake while the chain still runs, s.
LINGER = 0.4
# Nodes that differ in these would take a push for one in another direction.
SHARED = ("mode", "profile", "task_origin", "task_rpy")


class BaseNode(Node):
    """A subclass builds its publishers and subscriptions, and the process then calls `begin`."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.values: dict[str, Any] = {}
        self._declared: dict[str, Parameter] = {}
        self._declare((RigSettings, Wiring))
        self.mode = find_mode(self.values["mode"])
        self._declare(node_settings(self.mode.family, name))
        self._declare(driver_settings(self.mode.family, name, self.values))
        self.starts_itself = self.values["auto_start"] and self.values["robot"] == "sim"
        self.enabled = False
        self.ready = False
        # Set by a node to end the whole graph, with the reason.
        self.ending = ""
        self._ending_since = math.inf
        self._discovered = False
        self._reported: set[Cause] = set()
        self._last_report = -math.inf

    def begin(self) -> None:
        self.use_profile(self._profile_at(self.values["profile"]))
        self.add_on_set_parameters_callback(self._on_parameters)
        subscribe(self, "state", self.on_state)
        # Last, so that whoever has discovered this publisher has discovered the others.
        self._health = publisher(self, "health")
        self.create_timer(CHECK_PERIOD, self._check)

    def create_timer(self, period: float, callback: Callable[[], None]) -> Any:
        """On the steady clock: ROS's own stands still for as long as the wall clock is set back."""
        return super().create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def problems(self, now: float) -> list[Problem]:
        """What this node finds wrong; any problem forbids motion."""
        return []

    def tick(self, now: float) -> None:
        """Housekeeping, every `CHECK_PERIOD`."""

    def use_profile(self, profile: Profile | None) -> None:
        """Called at the start, and later only while the arm is not enabled."""

    def vet(self, values: Mapping[str, Any]) -> None:
        """Raise `ArmSupportError` to refuse these as the new `values`."""

    def reconfigure(self, changed: Collection[str]) -> None:
        """These parameters in `values` are new."""

    def on_state(self, message: Any) -> None:
        self.enabled, self.ready = message.state == State.ENABLED, message.ready

    def wind_down(self, reason: str) -> None:
        self.ending = self.ending or reason
        self._ending_since = time.monotonic()
        self.report(self._ending_since)

    def finished(self, now: float) -> bool:
        return now - self._ending_since > LINGER

    def close(self) -> None:
        """Release devices and files."""

    def usable_pose(self, check: SampleCheck, message: Any) -> Pose | None:
        now, pose = time.monotonic(), pose_of(message)
        in_base = check.in_frame(now, message.header.frame_id, BASE_FRAME)
        return pose if in_base and check.accept(now, stamp_or_now(message) * 1e-9, *pose) else None

    def second_publishers(self, topics: Iterable[str]) -> list[Problem]:
        names = [self.resolve_topic_name(topic) for topic in topics]
        return [
            Problem(Cause.SECOND_PUBLISHER, f"{name} has more than one publisher; stop the other")
            for name in names
            if self.count_publishers(name) > 1
        ]

    def report(self, now: float) -> None:
        """Publish `health` if the causes have changed or a heartbeat is due."""
        problems = self.problems(now)
        if not self._discovered:
            heard = self.count_publishers(self._health.topic_name)
            total = len(self.values["nodes"])
            self._discovered = heard >= total
            detail = f"{self.get_name()} has found {heard} of the {total} nodes"
            problems = [Problem(Cause.STARTING, detail)]
        if self.ending:
            problems = [Problem(Cause.SHUTTING_DOWN, self.ending)]
        causes = {each.cause for each in problems}
        if causes != self._reported or now - self._last_report >= HEARTBEAT:
            self._reported, self._last_report = causes, now
            shared = json.dumps({name: self.values[name] for name in SHARED if name in self.values})
            self._health.publish(make.health(stamp_now(), self.get_name(), shared, problems))

    def _check(self) -> None:
        now = time.monotonic()
        self.tick(now)
        self.report(now)

    def _declare(self, groups: Iterable[type[Settings]]) -> None:
        for name, declared in parameters_of(groups).items():
            if name in self._declared:
                continue
            descriptor = ParameterDescriptor(
                description=declared.description,
                additional_constraints=declared.expected,
                read_only=not (declared.live or declared.at_rest),
                dynamic_typing=True,  # so that 10 will do for 10.0
            )
            default = declared.default
            given = self.declare_parameter(
                name, list(default) if isinstance(default, tuple) else default, descriptor
            )
            self._declared[name], self.values[name] = declared, declared.check(name, given.value)

    def _on_parameters(self, parameters: Sequence[Any]) -> SetParametersResult:
        ours = [each for each in parameters if each.name in self._declared]
        try:
            changes = {p.name: self._declared[p.name].check(p.name, p.value) for p in ours}
            resting = [name for name in changes if self._declared[name].at_rest]
            if resting and self.enabled:
                raise ArmSupportError(f"'{resting[0]}' cannot change under a moving arm. Stop.")
            mode = find_mode(changes.get("mode", self.mode.name))
            if mode.family != self.mode.family or mode.intent_node not in self.values["nodes"]:
                raise ArmSupportError(f"This graph was not started with what {mode.name} needs.")
            self.vet(self.values | changes)
            if "profile" in changes:
                self.use_profile(self._profile_at(changes["profile"]))
        except ArmSupportError as error:
            return SetParametersResult(successful=False, reason=str(error))
        changes = {name: value for name, value in changes.items() if value != self.values[name]}
        self.mode, self.values = mode, self.values | changes
        self.reconfigure(changes)
        self._last_report = -math.inf
        return SetParametersResult(successful=True)

    @staticmethod
    def _profile_at(path: str) -> Profile | None:
        return load_profile(Path(path)) if path else None
