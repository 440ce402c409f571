"""The live graph as a `Rig`: a plain client of its topics and services."""

import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import SetBool, Trigger

from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.control.supervisor import State
from arm_support.cues import Cue
from arm_support.errors import ArmSupportError
from arm_support.nodes.transport import make, publisher, subscribe
from arm_support.protocols.rig import PATIENCE, Observation
from arm_support.srv import MoveTo, Record
from arm_support.storage.messages import pose_of, stamp_of, wrench_of

START_TIMEOUT = 60.0  # s
TIMEOUT = 10.0
LONGEST_MOVE = 300.0


class LiveRig:
    """`check` is called while waiting, and raises if there is no point in going on."""

    def __init__(
        self,
        namespace: str,
        nodes: Sequence[str],
        values: Mapping[str, Any],
        check: Callable[[], None],
    ) -> None:
        self._check = check
        self._task = TaskFrame(TaskSettings.pick(values))
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        node = self._node = rclpy.create_node(
            "protocol", namespace=namespace, context=self._context
        )
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)

        self._state: Any = None
        self._force: Array | None = None
        self._envelope = np.empty(0)
        self._seen: deque[Observation] = deque()
        self._must_be_enabled = False
        self._cue = publisher(node, "cue")
        subscribe(node, "state", self._on_state)
        subscribe(node, "robot/pose", self._on_pose)
        subscribe(node, "ft/wrench", self._on_wrench)
        subscribe(node, "emg/activation", self._on_activation)
        services = {"enable": SetBool, "stop": Trigger, "tare": Trigger}
        services |= {"move_to": MoveTo, "record": Record}
        self._setters = [f"{name}/set_parameters" for name in nodes]
        services |= dict.fromkeys(self._setters, SetParameters)
        self._clients = {name: node.create_client(kind, name) for name, kind in services.items()}

    def wait_until_ready(self) -> None:
        self._wait(lambda: self._seen and self._state and self._state.ready, "start", START_TIMEOUT)

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        rclpy.shutdown(context=self._context)

    def observe(self) -> Observation:
        self._wait(lambda: self._seen, "send a pose")
        if self._must_be_enabled and self._state.state != State.ENABLED:
            raise ArmSupportError(f"The arm support has stopped. {self._state.reason}")
        return self._seen.popleft()

    def cue(self, cue: Cue) -> None:
        self._cue.publish(make.cue(time.time_ns(), cue))
        self._seen.clear()

    def tare(self) -> None:
        self._insist("tare", Trigger.Request())

    def enable(self) -> None:
        self._insist("enable", SetBool.Request(data=True))
        self._wait(lambda: self._state.state == State.ENABLED, "report that it is enabled")
        self._must_be_enabled = True

    def stop(self) -> None:
        self._must_be_enabled = False
        self._succeed("stop", Trigger.Request())

    def move_to(self, target: Array, speed: float) -> list[Observation]:
        self._seen.clear()
        # Never repeated: a move that somebody stopped must stay stopped.
        self._wait(lambda: not self._blocks_leading(), "come to rest", PATIENCE)
        request = MoveTo.Request(x=float(target[0]), y=float(target[1]), speed=float(speed))
        self._succeed("move_to", request, LONGEST_MOVE)
        self._wait(lambda: self._seen, "send a pose")
        seen, self._seen = list(self._seen), deque()
        return seen

    def record(self, name: str) -> None:
        self._succeed("record", Record.Request(name=name))

    def use_profile(self, path: Path) -> None:
        parameter = Parameter("profile", value=str(path.absolute())).to_parameter_msg()
        for name in self._setters:
            (result,) = self._call(name, SetParameters.Request(parameters=[parameter])).results
            if not result.successful:
                raise ArmSupportError(result.reason)

    def _blocks_leading(self) -> list[Any]:
        harmless = ("not_calibrated", "not_at_rest")
        return [each for each in self._state.blockers if each.cause not in harmless]

    def _on_state(self, message: Any) -> None:
        self._state = message

    def _on_wrench(self, message: Any) -> None:
        self._force = wrench_of(message)[:2]

    def _on_activation(self, message: Any) -> None:
        self._envelope = np.array(message.envelope)

    def _on_pose(self, message: Any) -> None:
        if self._force is not None:
            position = self._task.points_from_base(pose_of(message).position)[:2]
            seconds = stamp_of(message) * 1e-9
            self._seen.append(Observation(seconds, position, self._force, self._envelope))

    def _insist(self, service: str, request: Any) -> None:
        deadline = time.monotonic() + PATIENCE
        while not (response := self._call(service, request)).success:
            if time.monotonic() > deadline:
                raise ArmSupportError(f"{service} was refused. {response.message}")
            self._seen.clear()
            self.observe()
        self._seen.clear()

    def _succeed(self, service: str, request: Any, timeout: float = TIMEOUT) -> None:
        response = self._call(service, request, timeout)
        if not response.success:
            raise ArmSupportError(f"{service} failed. {response.message}")

    def _call(self, service: str, request: Any, timeout: float = TIMEOUT) -> Any:
        client = self._clients[service]
        self._wait(client.service_is_ready, f"offer {service}")
        future = client.call_async(request)
        self._wait(future.done, f"answer {service}", timeout)
        return future.result()

    def _wait(self, condition: Callable[[], object], what: str, timeout: float = TIMEOUT) -> None:
        deadline = time.monotonic() + timeout
        while True:
            self._check()
            if self._state and self._state.state == State.FAULTED:
                raise ArmSupportError(f"The arm support faulted. {self._state.reason}")
            if condition():
                return
            if time.monotonic() > deadline:
                why = "; ".join(each.detail for each in self._state.blockers) if self._state else ""
                raise ArmSupportError(f"The graph did not {what} within {timeout:g} s. {why}")
            self._executor.spin_once(timeout_sec=0.05)
