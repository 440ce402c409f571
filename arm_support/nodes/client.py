"""The live graph as a `Rig`: a plain client of its topics and services."""

import tempfile
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import SetBool, Trigger

from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.control.supervisor import State
from arm_support.cues import Cue
from arm_support.errors import ArmSupportError
from arm_support.nodes.catalog import node_settings
from arm_support.nodes.transport import make, publisher, subscribe
from arm_support.parameters import parameters_of
from arm_support.protocols.rig import PATIENCE, Observation, RigLost
from arm_support.srv import MoveTo, Record
from arm_support.storage.messages import pose_of, wrench_of
from arm_support.storage.profile import PROFILE_NAME, Profile, profile_to_text
from arm_support.storage.text import write_atomically

START_TIMEOUT = 60.0  # s
TIMEOUT = 20.0
LONGEST_MOVE = 300.0
MOMENT = 0.05
_NO_BAR_TO_LEADING = {"not_calibrated", "not_at_rest"}


class LiveRig:
    """`why_lost` is asked while waiting, and gives a reason once the graph has ended."""

    def __init__(
        self,
        namespace: str,
        nodes: Sequence[str],
        values: Mapping[str, Any],
        why_lost: Callable[[], str],
    ) -> None:
        self._why_lost = why_lost
        self._values = dict(values)
        self._scratch = tempfile.TemporaryDirectory(prefix="arm_support_")
        self._task = TaskFrame(TaskSettings.pick(values))
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        node = self._node = rclpy.create_node(
            "protocol", namespace=namespace, context=self._context
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)

        self.interrupt: Callable[[], None] = lambda: None
        self.emg_unit = ""
        self._state: Any = None
        self._wrench: Any = None
        self._raw: Any = None
        self._emg = np.empty(0), np.empty(0)
        self._seen: deque[Observation] = deque()
        self._was_enabled = self._must_be_enabled = False
        self._cue = publisher(node, "cue")
        subscribe(node, "state", self._on_state)
        # Only the newest of these matters, so a fast sensor cannot leave us behind.
        subscribe(node, "robot/pose", self._on_pose, depth=1)
        subscribe(node, "ft/wrench", self._on_wrench, depth=1)
        subscribe(node, "ft/raw", self._on_raw_wrench, depth=1)
        subscribe(node, "emg/activation", self._on_activation, depth=1)
        subscribe(node, "emg/raw", self._on_raw_emg, depth=1)
        self._declared = {name: parameters_of(node_settings(name)) for name in nodes}
        services = {"enable": SetBool, "stop": Trigger, "tare": Trigger}
        services |= {"move_to": MoveTo, "record": Record}
        services |= {f"{name}/set_parameters_atomically": SetParametersAtomically for name in nodes}
        self._clients = {name: node.create_client(kind, name) for name, kind in services.items()}

    def wait_until_ready(self) -> None:
        self._wait(lambda: self._state and self._state.ready, "start", START_TIMEOUT)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.shutdown(context=self._context)
        self._scratch.cleanup()

    def observe(self) -> Observation:
        self.interrupt()
        self._await_sensors()
        if self._state.state == State.FAULTED:
            raise ArmSupportError(f"The arm support faulted. {self._state.reason}")
        if self._must_be_enabled and self._state.state != State.ENABLED:
            raise ArmSupportError(f"The arm support has stopped: {self._state.reason}.")
        return self._seen.popleft()

    def idle(self) -> None:
        until = time.monotonic() + MOMENT
        self._wait(lambda: time.monotonic() > until, "run")
        self._seen.clear()

    def blockers(self) -> dict[str, str]:
        return {each.cause: each.detail for each in self._state.blockers}

    def cue(self, cue: Cue) -> None:
        self._cue.publish(make.cue(time.time_ns(), cue))
        self._seen.clear()

    def tare(self) -> None:
        self._insist("tare", Trigger.Request())

    def enable(self) -> None:
        self._was_enabled = False
        self._insist("enable", SetBool.Request(data=True))
        self._wait(lambda: self._was_enabled, "report that it is enabled")
        self._must_be_enabled = True

    def stop(self) -> None:
        self._must_be_enabled = False
        self._succeed("stop", Trigger.Request())

    def acknowledge(self) -> None:
        self._succeed("enable", SetBool.Request(data=False))
        self._wait(lambda: self._state.state == State.DISABLED, "report that it is disabled")

    def move_to(self, target: Array, speed: float) -> list[Observation]:
        deadline = time.monotonic() + PATIENCE
        while self.blockers().keys() - _NO_BAR_TO_LEADING and time.monotonic() < deadline:
            self.observe()
        self._seen.clear()
        # Asked only once: a move that somebody stopped must stay stopped.
        request = MoveTo.Request(x=float(target[0]), y=float(target[1]), speed=float(speed))
        answer = self._request("move_to", request)

        def over() -> bool:
            self.interrupt()
            return bool(answer.done())

        self._wait(over, "arrive", LONGEST_MOVE)
        if not answer.result().success:
            raise ArmSupportError(f"The robot could not lead the arm: {answer.result().message}")
        self._await_sensors()
        seen, self._seen = list(self._seen), deque()
        return seen

    def record(self, name: str) -> None:
        self._succeed("record", Record.Request(name=name))

    def configure(self, changes: Mapping[str, Any]) -> None:
        self._values |= changes
        self._task = TaskFrame(TaskSettings.pick(self._values))
        for node, declared in self._declared.items():
            parameters = [
                Parameter(name, value=list(v) if isinstance(v, tuple) else v).to_parameter_msg()
                for name, v in changes.items()
                if name in declared
            ]
            request = SetParametersAtomically.Request(parameters=parameters)
            # A node may not have heard yet that the arm has stopped.
            self._insist(f"{node}/set_parameters_atomically", request)

    def use_profile(self, profile: Profile) -> None:
        path = Path(self._scratch.name, PROFILE_NAME)
        write_atomically(path, profile_to_text(profile))
        self.configure({"profile": str(path)})

    def _await_sensors(self) -> None:
        deadline = time.monotonic() + PATIENCE
        self._wait(lambda: self._seen or time.monotonic() > deadline, "run")
        if not self._seen:
            raise ArmSupportError(f"A sensor is silent: {'; '.join(self.blockers().values())}.")

    def _on_state(self, message: Any) -> None:
        self._state = message
        self._was_enabled |= message.state == State.ENABLED

    def _on_activation(self, message: Any) -> None:
        self._emg = np.array(message.envelope), np.array(message.activation)

    def _on_raw_emg(self, message: Any) -> None:
        self.emg_unit = message.unit

    def _on_raw_wrench(self, message: Any) -> None:
        self._raw = message

    def _on_wrench(self, message: Any) -> None:
        self._wrench = message

    def _on_pose(self, message: Any) -> None:
        if self._wrench and self._raw:
            pose = pose_of(message)
            position = self._task.points_from_base(pose.position)[:2]
            force, raw = wrench_of(self._wrench)[:2], wrench_of(self._raw)
            # Our own clock, for the robot's need not tick.
            self._seen.append(Observation(time.monotonic(), position, force, *self._emg, pose, raw))

    def _insist(self, service: str, request: Any) -> None:
        deadline = time.monotonic() + PATIENCE
        while refusal := _refusal(self._call(service, request)):
            if time.monotonic() > deadline:
                raise ArmSupportError(f"{service} was refused: {refusal}")
            self.interrupt()
            self.idle()
        self._seen.clear()

    def _succeed(self, service: str, request: Any) -> None:
        if refusal := _refusal(self._call(service, request)):
            raise ArmSupportError(f"{service} failed: {refusal}")

    def _call(self, service: str, request: Any) -> Any:
        answer = self._request(service, request)
        self._wait(answer.done, f"answer {service}")
        return answer.result()

    def _request(self, service: str, request: Any) -> Any:
        self._wait(self._clients[service].service_is_ready, f"offer {service}")
        return self._clients[service].call_async(request)

    def _wait(self, condition: Callable[[], object], what: str, timeout: float = TIMEOUT) -> None:
        deadline = time.monotonic() + timeout
        while not condition():
            if reason := self._why_lost():
                raise RigLost(reason)
            if time.monotonic() > deadline:
                raise RigLost(f"The graph did not {what} within {timeout:g} s.")
            self._executor.spin_once(timeout_sec=MOMENT)


def _refusal(response: Any) -> str:
    """Empty after a success."""
    if hasattr(response, "result"):
        return "" if response.result.successful else response.result.reason or "no reason given"
    return "" if response.success else response.message or "no reason given"
