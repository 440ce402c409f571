"""Gives a component its topics, services, timers and parameters through an rclpy node."""

import inspect
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock as RosClock
from rclpy.clock import ClockType
from rclpy.node import Node
from rclpy.task import Future

from arm_support.config import Config
from arm_support.errors import ArmSupportError
from arm_support.messages import topics
from arm_support.messages.topic import Service, T, Topic
from arm_support.parameters import Settings, parameters_of
from arm_support.ros import transport
from arm_support.runtime.clock import Clock
from arm_support.runtime.host import Host, Publisher, Respond, Stage, Subscribers, Tap
from arm_support.storage.profile import Profile, read_profile


class _Node(Node):
    """A node that can hide subscriptions from its executor, so that their messages wait."""

    def __init__(self, name: str, **options: Any) -> None:
        self.hidden: list[Any] = []
        super().__init__(name, **options)

    @property
    def subscriptions(self) -> Iterator[Any]:
        return (each for each in super().subscriptions if each not in self.hidden)


class RosHost(Host):
    """`local` has the topics that are handed over within this process; all its hosts share it.

    `options` are those of rclpy's `Node`.
    """

    def __init__(
        self,
        name: str,
        clock: Clock,
        stage: Stage = Stage.OBSERVER,
        local: Mapping[Topic[Any], Subscribers[Any]] | None = None,
        load_profile: Callable[[Path], Profile] = read_profile,
        **options: Any,
    ) -> None:
        self.node = _Node(name, **options)
        self.name, self.namespace = name, self.node.get_namespace()
        self.clock, self.log = clock, self.node.get_logger()
        self._stage, self._local, self._load_profile = stage, local or {}, load_profile
        # A stop must get through while another call waits for its answer.
        self._service_group = ReentrantCallbackGroup()
        self._values: dict[str, Any] = {}

    def declare(self, groups: Iterable[type[Settings]]) -> Config:
        """Declare these parameters to ROS, and return the values of all declared so far."""
        for name, declared in parameters_of(groups).items():
            if name in self._values:
                continue
            descriptor = ParameterDescriptor(
                description=declared.description,
                additional_constraints=declared.expected,
                read_only=not (declared.live or declared.at_rest),
                dynamic_typing=True,  # so that 10 will do for 10.0
            )
            default = declared.default
            given = self.node.declare_parameter(
                name, list(default) if isinstance(default, tuple) else default, descriptor
            )
            self._values[name] = declared.check(name, given.value)
        return Config(self._values)

    def on_set_parameters(self, handler: Callable[[Mapping[str, Any]], None]) -> None:
        """Pass new values of our parameters to `handler`, which may refuse them by raising."""

        def callback(parameters: Sequence[Any]) -> SetParametersResult:
            try:
                handler({each.name: each.value for each in parameters if each.name in self._values})
            except ArmSupportError as error:
                return SetParametersResult(successful=False, reason=str(error))
            return SetParametersResult(successful=True)

        self.node.add_on_set_parameters_callback(callback)

    def publisher(self, topic: Topic[Any]) -> Publisher:
        try:
            publisher = transport.create_publisher(self.node, topic)
        except ImportError:
            if topic.optional:
                return Publisher(lambda message: None, lambda: None)
            raise
        neighbours = self._local[topic].callbacks if topic in self._local else []

        def publish(message: Any) -> None:
            for callback in neighbours:
                callback(message)
            publisher.publish(topic.build(transport.make, message))

        return Publisher(publish, partial(self.node.destroy_publisher, publisher))

    def subscribe(self, topic: Topic[T], callback: Callable[[T], None], depth: int = 0) -> None:
        if topic in self._local:
            self._local[topic].add(self._stage, callback)
            self._unserved(topic, reliable=False, depth=1)  # tools that draw the graph see it
        else:
            depth = depth or transport.DEPTH
            transport.create_subscription(self.node, topic, callback, self.clock, depth)

    def tap(self, topics: Iterable[Topic[Any]], best_effort: Collection[Topic[Any]] = ()) -> Tap:
        depth = transport.TAP_DEPTH
        queues = {each: self._unserved(each, each not in best_effort, depth) for each in topics}
        return transport.RosTap(queues, self.clock)

    def every(self, period: float, callback: Callable[[], None]) -> None:
        call: Any = partial(callback)
        call.__signature__ = inspect.Signature()  # or the executor works it out at every tick
        # ROS's own clock stands still for as long as the wall clock is set back.
        self.node.create_timer(period, call, clock=RosClock(clock_type=ClockType.STEADY_TIME))

    def serve(self, service: Service[T], handler: Callable[[T, Respond], None]) -> None:
        async def callback(request: Any, response: Any) -> Any:
            fields = (getattr(request, name) for name in request.get_fields_and_field_types())
            future = Future(executor=self.node.executor)
            handler(service.request(*fields), future.set_result)
            response.success, response.message, _ = await future
            return response

        kind = transport.message_class(service.type)
        self.node.create_service(kind, service.name, callback, callback_group=self._service_group)

    def count_publishers(self, topic: Topic[Any]) -> int:
        return self.node.count_publishers(self.node.resolve_topic_name(topic.name))

    def count_subscribers(self, topic: Topic[Any]) -> int:
        return self.node.count_subscribers(self.node.resolve_topic_name(topic.name))

    def undiscovered(self, nodes: Iterable[str]) -> list[str]:
        resolve = self.node.resolve_topic_name
        speak = self.node.get_publishers_info_by_topic(resolve(topics.HEALTH.name))
        listen = self.node.get_subscriptions_info_by_topic(resolve(topics.STATE.name))
        found = {each.node_name for each in speak} & {each.node_name for each in listen}
        return [name for name in nodes if name not in found]

    def load_profile(self, name: str) -> Profile:
        return self._load_profile(Path(name))

    def _unserved(self, topic: Topic[Any], reliable: bool, depth: int) -> Any:
        """Make a subscription whose messages wake nobody."""
        kind, profile = transport.message_class(topic.type), transport.qos(topic, reliable, depth)
        hidden = self.node.create_subscription(kind, topic.name, lambda _: None, profile, raw=True)
        self.node.hidden.append(hidden)
        return hidden
