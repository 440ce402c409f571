"""Switches a simulated rig between modes that share their nodes, to compare how they feel."""

from functools import partial

from arm_support.console.feed import Feed
from arm_support.console.interlock import Interlock, is_driven
from arm_support.console.link import Link, OnReply
from arm_support.control.mode import Mode
from arm_support.messages import topics
from arm_support.protocols.backend import PATIENCE
from arm_support.runtime.settings import GraphSettings
from arm_support.safety.limits import LimitSettings


def switchable_modes(feed: Feed) -> list[Mode]:
    """List the force-driven modes that this graph can run; none if a bag would mix them."""
    mode, profile = feed.mode, feed.profile
    calibrated = profile and profile.lines and (profile.stiffness or profile.weight)
    recorded = "recorder" in feed.config[GraphSettings].nodes
    if not (feed.family and mode and calibrated) or mode.uses_emg or recorded:
        return []
    same = [m for m in feed.family.graph.modes.values() if m.intent_node == mode.intent_node]
    return same if len(same) > 1 else []


class ModeChange:
    """Stops the arm and sets `mode` on every node.

    An arm that was being driven is first led home, where every mode finds it at rest. It is
    enabled again afterwards, unless anybody has stopped it meanwhile or anything has failed.
    """

    def __init__(self, link: Link, interlock: Interlock, mode: str, on_reply: OnReply) -> None:
        self._link, self._interlock, self._mode, self._on_reply = link, interlock, mode, on_reply
        self.done = False
        self._going_well = is_driven(link.feed)
        self._console_stops = interlock.stops
        state = link.feed.last(topics.STATE)
        self._graph_stops = (state.stops if state else 0) + 1  # with our own
        self._untold = set(link.feed.config[GraphSettings].nodes)
        link.stop(self._on_stopped)

    @property
    def _resumes(self) -> bool:
        state = self._link.feed.fresh(topics.STATE)
        undisturbed = bool(state and not state.cause and state.stops <= self._graph_stops)
        return self._going_well and undisturbed and self._interlock.stops == self._console_stops

    def _on_stopped(self, good: bool, text: str) -> None:
        feed = self._link.feed
        if good and self._resumes and feed.profile and feed.profile.lines:
            x, y = feed.profile.lines.home.tolist()
            self._link.move_to(x, y, feed.config[LimitSettings].max_speed, self._on_home)
        else:
            self._on_home(False, text)

    def _on_home(self, good: bool, text: str) -> None:
        self._going_well &= good
        self._deadline = self._link.clock.now() + PATIENCE
        for node in sorted(self._untold):
            self._tell(node)

    def _tell(self, node: str) -> None:
        self._link.set_parameters(node, {"mode": self._mode}, partial(self._on_told, node))

    def _on_told(self, node: str, good: bool, text: str) -> None:
        if not good and self._link.clock.now() < self._deadline:
            return self._tell(node)  # it has not heard of the stop yet
        self._untold.discard(node)
        self._going_well &= good
        self.done = not self._untold
        if not good:
            self._on_reply(False, text)
        elif self.done and self._resumes:
            self._interlock.request_motion(self._link.enable, self._on_reply)
