"""Connects a program to a live graph, through a ROS context and an executor of its own."""

import tempfile
from collections.abc import Collection, Iterable
from concurrent.futures import Future
from functools import cached_property
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from arm_support.messages import services
from arm_support.messages.conversions import build_parameters, parameter_value
from arm_support.messages.topic import Reply, Service, Topic
from arm_support.ros import transport
from arm_support.ros.host import RosHost
from arm_support.runtime.clock import Clock
from arm_support.runtime.host import Client, ClientHost, Tap
from arm_support.storage.profile import PROFILE_NAME, Profile, profile_to_text
from arm_support.storage.text import write_atomically


class RosClientHost(RosHost, ClientHost):
    """A node whose callbacks run only while its owner calls `spin_once`.

    It starts and ends a ROS context of its own, unless it is given one.
    """

    def __init__(self, name: str, namespace: str, context: Any = None, **options: Any) -> None:
        self._context, self._owns_context = context or rclpy.Context(), context is None
        if self._owns_context:
            no_signals = SignalHandlerOptions.NO
            rclpy.init(args=[], context=self._context, signal_handler_options=no_signals)
        super().__init__(name, Clock(), namespace=namespace, context=self._context, **options)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def tap(self, topics: Iterable[Topic[Any]], best_effort: Collection[Topic[Any]] = ()) -> Tap:
        """Collect these topics in shorter queues than the recorder's: old messages are no use."""
        queues = {t: self._unserved(t, t not in best_effort, transport.DEPTH) for t in topics}
        return transport.RosTap(queues, self.clock)

    def client(self, service: Service[Any]) -> Client:
        return _RosClient(self.node, service)

    def spin_once(self, timeout: float) -> None:
        self._executor.spin_once(timeout_sec=timeout)

    def share_profile(self, profile: Profile) -> str:
        path = Path(self._scratch.name, PROFILE_NAME)
        write_atomically(path, profile_to_text(profile))
        return str(path)

    def close(self) -> None:
        self._executor.shutdown()
        self.node.destroy_node()
        if self._owns_context:
            rclpy.shutdown(context=self._context)
        self._scratch.cleanup()

    @cached_property
    def _scratch(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="arm_support_")


class _RosClient:
    def __init__(self, node: Any, service: Service[Any]) -> None:
        self._node, self._kind = node, transport.message_class(service.type)
        self._client = node.create_client(self._kind, service.name)

    def ready(self) -> bool:
        return bool(self._client.service_is_ready())

    def call(self, request: Any) -> Future[Reply]:
        fields = request._asdict()
        if isinstance(request, services.SetParameters):
            fields = {"parameters": build_parameters(transport.make, request.parameters)}
        future: Future[Reply] = Future()
        pending = self._client.call_async(self._kind.Request(**fields))
        pending.add_done_callback(lambda done: future.set_result(_reply(request, done.result())))
        return future

    def close(self) -> None:
        self._node.destroy_client(self._client)


def _reply(request: Any, response: Any) -> Reply:
    """Convert the ROS response to this request into a `Reply`."""
    if isinstance(request, services.SetParameters):
        return Reply(response.result.successful, response.result.reason)
    if isinstance(request, services.GetParameters):
        values = zip(request.names, map(parameter_value, response.values), strict=False)
        return Reply(True, values={name: value for name, value in values if value is not None})
    return Reply(response.success, response.message)
