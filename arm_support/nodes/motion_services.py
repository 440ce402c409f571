"""The services `enable` and `stop`, and others that move. Each answers once it knows."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.node import Node
from rclpy.task import Future
from std_srvs.srv import SetBool, Trigger

from arm_support.control.controller import Controller
from arm_support.control.supervisor import State
from arm_support.errors import ArmSupportError

# An enable that follows a tare at once waits this long for the tare to take effect, s.
PATIENCE = 0.5

# Asked after each command; it gives None until it knows the answer.
_Question = Callable[[float], tuple[bool, str] | None]


class MotionServices:
    def __init__(self, node: Node, controller: Controller, announce: Callable[[], None]) -> None:
        self._node, self._controller, self._announce = node, controller, announce
        self._supervisor = controller.supervisor
        self._open: list[tuple[_Question, Future]] = []
        self.ever_asked = False
        # A stop must get through while another call waits.
        self._group = ReentrantCallbackGroup()
        self.offer(SetBool, "enable", self._enable)
        self.offer(Trigger, "stop", self._stop)

    def offer(self, kind: Any, name: str, callback: Callable[[Any, Any], Any]) -> None:
        self._node.create_service(kind, name, callback, callback_group=self._group)

    def review(self, now: float) -> None:
        for question, future in list(self._open):
            if (answer := question(now)) is not None:
                self._open.remove((question, future))
                future.set_result(answer)

    async def _enable(self, request: Any, response: Any) -> Any:
        if request.data:
            response.success, response.message = await self.start(self._controller.enable)
            return response
        faulted = self._supervisor.state is State.FAULTED
        await self._stop(request, response)
        if faulted:
            self._supervisor.acknowledge()
            self._announce()
        return response

    async def _stop(self, request: Any, response: Any) -> Any:
        self._supervisor.stops += 1
        self.ever_asked = True
        self._supervisor.stop("stopped on request")
        self._announce()
        response.success, response.message = await self.ask(
            lambda now: None if self._supervisor.state is State.ENABLED else (True, "stopped")
        )
        return response

    async def start(self, attempt: Callable[[float], None]) -> tuple[bool, str]:
        self.ever_asked = True
        deadline, stops = time.monotonic() + PATIENCE, self._supervisor.stops
        fault = self._supervisor.fault

        def question(now: float) -> tuple[bool, str] | None:
            # A request that waits must not outlive a later stop, nor clear a later fault.
            if self._supervisor.stops != stops or self._supervisor.fault is not fault:
                return False, f"Overtaken: {self._supervisor.reason}"
            if now > deadline + PATIENCE:
                return False, "The controller was held up. Ask again."
            try:
                attempt(now)
            except ArmSupportError as error:
                return (False, str(error)) if now > deadline else None
            self._announce()
            return True, "enabled"

        return await self.ask(question)

    async def ask(self, question: _Question) -> tuple[bool, str]:
        if (answer := question(time.monotonic())) is not None:
            return answer
        future = Future(executor=self._node.executor)
        self._open.append((question, future))
        return await future
