"""The lab's own nodes of `outsider.py`, beside a graph in lockstep."""

import contextlib
from types import SimpleNamespace

from arm_support.control.pacing import PERIOD
from arm_support.messages import services, topics
from arm_support.messages.cdr import encode, typestore
from arm_support.messages.conversions import stamp_of
from arm_support.runtime.host import Stage

from outsider import Lab

_TRIGGERS = {"stop": services.STOP, "tare": services.TARE}


def _as_message(report):
    """A state as an outside client gets it."""
    return typestore().deserialize_cdr(encode(topics.STATE, report), topics.STATE.type)


class _Message:
    """Has whatever nested fields it is asked for, so that it is filled in like a ROS message."""

    def __getattr__(self, name):
        return vars(self).setdefault(name, _Message())


class SimulatedOutsider(Lab):
    """Simulated time passes while it waits. `graph` is a `Lockstep`."""

    def __init__(self, graph, serves=("ft/raw", "robot/pose")):
        # As those of the simulated robot, its samples come before the controller's own timer.
        self.graph, self.host = graph, graph.connect("lab", Stage.BRIDGE)
        super().__init__()
        self._topics = {each.name: each for each in graph.components["controller"].graph.topics}
        self._publishers = {name: self._reader(self._topics[name]) for name in serves}
        subscribe = self.host.subscribe
        subscribe(topics.ROBOT_COMMAND, lambda m: self._take_twist(m.frame, m.values))
        subscribe(topics.ROBOT_FORCE, lambda m: self._take_force(m.frame, m.values))
        subscribe(topics.FT_WRENCH, lambda m: setattr(self, "wrench", m.values))
        subscribe(topics.STATE, lambda m: self.states.append(_as_message(m)))
        self.host.every(PERIOD, self._cycle)
        self.wait_for(lambda: self.states and self.state.ready)

    def now(self):
        return self.graph.clock.now()

    def stamp(self):
        return self.graph.clock.stamp()

    def time_of(self, message):
        return self.graph.clock.time_of(stamp_of(message))

    def wait_for(self, condition, timeout=30):
        deadline = self.now() + timeout
        while not (result := condition()):
            assert self.now() < deadline, f"timed out: {self.states[-1:]}"
            self.graph.step()
        return result

    def run(self, seconds):
        for _ in range(round(seconds / PERIOD)):
            self.graph.step()

    @contextlib.contextmanager
    def second_publisher(self, topic):
        with contextlib.closing(self.host.publisher(self._topics[topic])) as publisher:
            yield publisher.publish

    def request(self, service, *fields):
        return self.host.client(service).call(service.request(*fields))

    def call(self, service, *fields):
        future = self.request(service, *fields)
        self.wait_for(future.done)
        return future.result()

    def trigger(self, name):
        return self.call(_TRIGGERS[name])

    def enable(self, on=True):
        return self.call(services.ENABLE, on)

    def set_parameter(self, node, name, value):
        reply = self.call(services.set_parameters(node), {name: value})
        return SimpleNamespace(successful=reply.success, reason=reply.message)

    def _reader(self, topic):
        publish = self.host.publisher(topic).publish
        return lambda message: publish(topic.read(message))

    def _blank(self, topic):
        return _Message()
