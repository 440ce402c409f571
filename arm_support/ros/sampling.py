"""Listens for a while to a topic that somebody else's node publishes, for `doctor`."""

from contextlib import closing

from arm_support.messages.topic import T, Topic
from arm_support.ros.client import RosClientHost

DISCOVERY_TIME = 5.0  # s


def sample_topic(namespace: str, topic: Topic[T], seconds: float) -> tuple[list[float], list[T]]:
    """Listen for `seconds` from the first message; return the arrival times and the messages."""
    times: list[float] = []
    messages: list[T] = []
    with closing(RosClientHost("doctor", namespace)) as host:

        def keep(message: T) -> None:
            times.append(host.clock.now())
            messages.append(message)

        host.subscribe(topic, keep)
        gives_up = host.clock.now() + DISCOVERY_TIME
        while host.clock.now() < (times[0] + seconds if times else gives_up):
            host.spin_once(0.05)
    return times, messages
