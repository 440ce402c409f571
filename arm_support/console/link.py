"""The console's side of ROS. It never waits, so it shares one thread with the views."""

import math
import os
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import rclpy
from geometry_msgs.msg import Vector3
from rcl_interfaces.msg import ParameterEvent
from rcl_interfaces.srv import GetParameters, SetParametersAtomically
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter, parameter_value_to_python
from rclpy.serialization import deserialize_message
from rclpy.signals import SignalHandlerOptions
from std_srvs.srv import SetBool, Trigger

from arm_support.analysis.cases import MODES
from arm_support.console.feed import Feed
from arm_support.nodes.catalog import Wiring, node_settings
from arm_support.parameters import parameters_of
from arm_support.ros.transport import DEPTH, RELIABLE, message_class, qos, take_waiting
from arm_support.srv import Answer, MoveTo, Record
from arm_support.storage.messages import TOPICS

# A fading force takes up to 5 s to stop.
TIMEOUT = 8.0  # s
MOTION_TIMEOUT = 2.5
# A node that answers a client which it has not discovered yet is held up, and control with it.
INTRODUCTION = 0.5  # s
_SERVICES = {"enable": SetBool, "stop": Trigger, "tare": Trigger, "record": Record}
_SERVICES |= {"move_to": MoveTo, "answer": Answer}
_SERVICES |= {"controller/set_parameters_atomically": SetParametersAtomically}
_MOVING = ("enable", "answer")
# Sent later, these would act when nobody expects it.
_NOW_OR_NEVER = _SERVICES.keys() - {"stop"}

# Hears whether a request succeeded, and what was answered.
Then = Callable[[bool, str], None]


class _Polled(MutuallyExclusiveCallbackGroup):
    """Left alone by the executor, which would spend more on each message than a view does."""

    def can_execute(self, entity: Any) -> bool:
        return False


@dataclass
class _Call:
    service: str
    request: Any
    then: Callable[[Any], None]  # with None if there is no answer
    deadline: float
    future: Any = None


class Link:
    """Without a `context` it makes its own, and so is independent of rqt's."""

    def __init__(self, namespace: str, context: Any = None) -> None:
        self.feed = Feed()
        self._own_context = context is None
        self._context = context or rclpy.Context()
        if self._own_context:
            no_signals = SignalHandlerOptions.NO
            rclpy.init(args=[], context=self._context, signal_handler_options=no_signals)
        node = self._node = rclpy.create_node(
            f"console_{os.getpid()}",
            namespace=namespace,
            context=self._context,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self.namespace: str = node.get_namespace()
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(node)
        self._polled = _Polled()
        self._streams: dict[str, Any] = {}
        self._events = self._subscribe(ParameterEvent, "/parameter_events", 100)
        self._keys = node.create_publisher(Vector3, "sim/keys", qos("sim/keys", False, 1))
        self._clients = {name: node.create_client(kind, name) for name, kind in _SERVICES.items()}
        self._ready_since: dict[str, float] = {}
        self._calls: list[_Call] = []
        self._asked: set[str] = set()
        self._values_current = False  # else they may be those of an earlier graph

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()
        if self._own_context:
            rclpy.shutdown(context=self._context)

    def poll(self) -> None:
        self.feed.now = time.monotonic()
        try:
            self._listen()
        finally:  # no bad message may hold up a stop
            self._advance_calls()

    def _listen(self) -> None:
        feed = self.feed
        for topic in feed.wanted - self._streams.keys():
            kind = message_class(TOPICS[topic])
            self._streams[topic] = self._subscribe(kind, topic, qos(topic, topic in RELIABLE))
        for topic, subscription in self._streams.items():
            if waiting := [data for data, _ in take_waiting(subscription, DEPTH)]:
                needed = waiting if topic == "emg/raw" else waiting[-1:]
                messages = [deserialize_message(each, subscription.msg_type) for each in needed]
                feed.take(topic, messages, len(waiting))
        for each, _ in take_waiting(self._events, DEPTH):
            self._on_event(deserialize_message(each, ParameterEvent))
        self._learn_parameters()

    def stop(self, then: Then) -> None:
        self._request("stop", Trigger.Request(), then)

    def enable(self, then: Then) -> None:
        self._request("enable", SetBool.Request(data=True), then)

    def move_to(self, x: float, y: float, speed: float, then: Then) -> None:
        if not (self._values_current and self.feed.values["robot"] == "sim"):
            return then(False, "Only a simulated robot is led from here.")
        self._request("move_to", MoveTo.Request(x=x, y=y, z=math.nan, speed=speed), then)

    def tare(self, then: Then) -> None:
        self._request("tare", Trigger.Request(), then)

    def record(self, name: str, then: Then) -> None:
        self._request("record", Record.Request(name=name), then)

    def answer(self, ticket: int, answer: str, then: Then) -> None:
        self._request("answer", Answer.Request(ticket=ticket, answer=answer), then)

    def set_parameters(self, node: str, changes: Mapping[str, Any], then: Then) -> None:
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in changes.items()]
        service = self._introduce(f"{node}/set_parameters_atomically", SetParametersAtomically)
        self._request(service, SetParametersAtomically.Request(parameters=parameters), then)

    def steer(self, x: float, y: float, z: float) -> None:
        self._keys.publish(Vector3(x=x, y=y, z=z))

    def _subscribe(self, kind: Any, topic: str, profile: Any) -> Any:
        return self._node.create_subscription(
            kind, topic, lambda _: None, profile, callback_group=self._polled, raw=True
        )

    def _introduce(self, service: str, kind: Any) -> str:
        if service not in self._clients:
            self._clients[service] = self._node.create_client(kind, service)
            self._ready_since[service] = math.inf
        return service

    def _request(self, service: str, request: Any, then: Then) -> None:
        def heard(response: Any) -> None:
            if response is None:
                then(False, "The graph does not answer.")
            elif hasattr(response, "result"):
                then(response.result.successful, response.result.reason)
            else:
                then(response.success, response.message)

        if service in _NOW_OR_NEVER and not self._clients[service].service_is_ready():
            return heard(None)
        deadline = time.monotonic() + (MOTION_TIMEOUT if service in _MOVING else TIMEOUT)
        self._calls.append(call := _Call(service, request, heard, deadline))
        self._send(call)

    def _send(self, call: _Call) -> None:
        client, now = self._clients[call.service], time.monotonic()
        if client.service_is_ready():
            since = min(self._ready_since.get(call.service, -math.inf), now)
            self._ready_since[call.service] = since
            if now - since > INTRODUCTION:
                call.future = client.call_async(call.request)

    def _advance_calls(self) -> None:
        for call in list(self._calls):
            if call.future is not None:
                self._executor.spin_once(timeout_sec=0)
            elif self.feed.now <= call.deadline:
                self._send(call)
            answered = call.future is not None and call.future.done()
            if answered or self.feed.now > call.deadline:
                self._calls.remove(call)
                if call.future is not None and not answered:
                    self._give_up(call)
                call.then(call.future.result() if answered else None)

    def _give_up(self, call: _Call) -> None:
        self._clients[call.service].remove_pending_request(call.future)
        if call.service in _MOVING:
            # DDS would deliver it when a cut link returns. It goes only with its client.
            self._node.destroy_client(self._clients[call.service])
            self._clients[call.service] = self._node.create_client(
                _SERVICES[call.service], call.service
            )
            self.stop(lambda good, text: None)

    def _learn_parameters(self) -> None:
        """Each node is asked once; `/parameter_events` brings the changes."""
        feed = self.feed
        if not feed.fresh("state"):
            self._asked.clear()
            self._values_current = False
            self._ready_since |= {name: math.inf for name in self._clients if name not in _SERVICES}
        elif "" not in self._asked:
            self._ask("", "controller", list(Wiring.parameters()))

    def _ask(self, key: str, node: str, names: list[str]) -> None:
        self._asked.add(key)
        service = self._introduce(f"{node}/get_parameters", GetParameters)
        then = partial(self._on_values, key, names)
        request = GetParameters.Request(names=names)
        self._calls.append(_Call(service, request, then, time.monotonic() + TIMEOUT))

    def _on_values(self, key: str, names: list[str], response: Any) -> None:
        if response is None or len(response.values) != len(names):
            self._asked.clear()
            return
        values = dict(zip(names, map(parameter_value_to_python, response.values), strict=True))
        values = {name: value for name, value in values.items() if value is not None}
        if key == "controller":
            self._on_controller(values)
        elif key:
            self.feed.configure(values)
        elif values["mode"] in MODES:
            self._ask("controller", "controller", _names(values["mode"], "controller"))

    def _on_controller(self, values: dict[str, Any]) -> None:
        known = self.feed.values
        if known and any(known.get(key) != values.get(key) for key in ("mode", "profile", "nodes")):
            self.feed.forget()
            # Subscribing anew brings what is latched.
            while self._streams:
                self._node.destroy_subscription(self._streams.popitem()[1])
        self.feed.configure(values)
        self._values_current = True
        for node in set(values["nodes"]) - {"controller", "recorder"}:
            if names := [name for name in _names(values["mode"], node) if name not in values]:
                self._ask(node, node, names)

    def _on_event(self, event: Any) -> None:
        ours = event.node == f"{self.namespace.rstrip('/')}/controller"
        if ours and event.changed_parameters and self.feed.mode:
            changed = event.changed_parameters
            self.feed.configure({e.name: parameter_value_to_python(e.value) for e in changed})


def _names(mode: str, node: str) -> list[str]:
    return list(parameters_of(node_settings(MODES[mode].family, node)))
