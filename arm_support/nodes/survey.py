"""Listens to a topic that somebody else's node serves, for `doctor`."""

import time
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

from arm_support.nodes.transport import subscribe

DISCOVERY_TIME = 5.0  # s


def survey(namespace: str, topic: str, seconds: float) -> tuple[list[float], list[Any]]:
    """The times of arrival and the messages, for `seconds` from the first."""
    times: list[float] = []
    messages: list[Any] = []

    def keep(message: Any) -> None:
        times.append(time.monotonic())
        messages.append(message)

    context = rclpy.Context()
    rclpy.init(args=[], context=context, signal_handler_options=SignalHandlerOptions.NO)
    node = rclpy.create_node("doctor", namespace=namespace, context=context)
    executor = SingleThreadedExecutor(context=context)
    try:
        executor.add_node(node)
        subscribe(node, topic, keep)
        gives_up = time.monotonic() + DISCOVERY_TIME
        while time.monotonic() < (times[0] + seconds if times else gives_up):
            executor.spin_once(timeout_sec=0.05)
    finally:
        executor.shutdown()
        node.destroy_node()
        rclpy.shutdown(context=context)
    return times, messages
