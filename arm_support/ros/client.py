"""Connects a program to a live graph, through a ROS context and an executor of its own."""

import tempfile
from concurrent.futures import Future
from functools import cached_property
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from arm_support.messages import services
from arm_support.messages.conversions import build_parameters, parameter_value
from arm_support.messages.topic import Reply, Service
from arm_support.ros import transport
from arm_support.ros.host import RosHost
from arm_support.runtime.clock import Clock
from arm_support.runtime.host import Client, ClientHost
from arm_support.storage.profile import PROFILE_NAME, Profile, profile_to_text
from arm_support.storage.text import write_atomically


class RosClientHost(RosHost, ClientHost):
    """A node that is served only while its owner calls `spin_once`."""

    def __init__(self, name: str, namespace: str, **options: Any) -> None:
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, signal_handler_options=SignalHandlerOptions.NO)
        super().__init__(name, Clock(), namespace=namespace, context=self._context, **options)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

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
        rclpy.shutdown(context=self._context)
        self._scratch.cleanup()

    @cached_property
    def _scratch(self) -> tempfile.TemporaryDirectory[str]:
        return tempfile.TemporaryDirectory(prefix="arm_support_")


class _RosClient:
    def __init__(self, node: Any, service: Service[Any]) -> None:
        self._kind = transport.message_class(service.type)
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


def _reply(request: Any, response: Any) -> Reply:
    if isinstance(request, services.SetParameters):
        return Reply(response.result.successful, response.result.reason)
    if isinstance(request, services.GetParameters):
        values = zip(request.names, map(parameter_value, response.values), strict=False)
        return Reply(True, values={name: value for name, value in values if value is not None})
    return Reply(response.success, response.message)
