"""From FSC to FNC and back on a simulated rig, so that the two can be felt side by side."""

import time
from functools import partial

from arm_support.console.feed import Feed
from arm_support.console.interlock import Interlock, is_driven
from arm_support.console.link import Link, Then
from arm_support.control.modes import modes_of
from arm_support.protocols.backend import PATIENCE


def comparable(feed: Feed) -> list[str]:
    """The modes that this graph's nodes and profile serve; none if a bag would mix them."""
    profile = feed.profile
    if not (feed.mode and profile and profile.lines and (profile.stiffness or profile.weight)):
        return []
    modes = modes_of(feed.mode.family).items()
    same = [name for name, each in modes if each.intent_node == feed.mode.intent_node]
    return (
        same
        if len(same) > 1 and not ("recorder" in feed.values["nodes"] or feed.mode.uses_emg)
        else []
    )


class ModeChange:
    """An arm that was driven is led home, the only place where both modes find it at rest,
    and enabled again; unless anybody stops it meanwhile, or anything fails."""

    def __init__(self, link: Link, interlock: Interlock, mode: str, then: Then) -> None:
        self._link, self._interlock, self._mode, self._then = link, interlock, mode, then
        self.done = False
        self._going_well = is_driven(link.feed)
        self._console_stops = interlock.stops
        self._graph_stops = link.feed.last("state").stops + 1  # with our own
        self._untold = set(link.feed.values["nodes"])
        link.stop(self._on_stopped)

    @property
    def _resumes(self) -> bool:
        state = self._link.feed.fresh("state")
        undisturbed = bool(state and not state.cause and state.stops <= self._graph_stops)
        return self._going_well and undisturbed and self._interlock.stops == self._console_stops

    def _on_stopped(self, good: bool, text: str) -> None:
        feed = self._link.feed
        if good and self._resumes and feed.profile and feed.profile.lines:
            x, y = feed.profile.lines.home.tolist()
            self._link.move_to(x, y, feed.values["max_speed"], self._on_home)
        else:
            self._on_home(False, text)

    def _on_home(self, good: bool, text: str) -> None:
        self._going_well &= good
        self._deadline = time.monotonic() + PATIENCE
        for node in sorted(self._untold):
            self._tell(node)

    def _tell(self, node: str) -> None:
        self._link.set_parameters(node, {"mode": self._mode}, partial(self._on_told, node))

    def _on_told(self, node: str, good: bool, text: str) -> None:
        if not good and time.monotonic() < self._deadline:
            return self._tell(node)  # it has not heard of the stop yet
        self._untold.discard(node)
        self._going_well &= good
        self.done = not self._untold
        if not good:
            self._then(False, text)
        elif self.done and self._resumes:
            self._interlock.request_motion(self._link.enable, self._then)
