"""The one place that decides whether a click may move the arm, and that lets a stop win."""

import math
import time
from collections.abc import Callable

from arm_support.console.feed import Feed
from arm_support.console.link import Link, Then
from arm_support.console.notices import Notices
from arm_support.safety.supervisor import DRIVING

# After this long without a frame, a click may have waited in the window system's queue, s.
FROZEN = 1.0
# Nobody reads and decides faster. It also outlasts a double click.
READING_TIME = 0.6
# A graph answers within 0.5 s. A request that takes this long is stuck, and may yet arrive, s.
OVERDUE = 2.0


def is_driven(feed: Feed) -> bool:
    """The state is also enabled while the robot leads, and while it brakes after a stop."""
    return feed.enabled and feed.last("state").reason == DRIVING


class Interlock:
    """`refresh` it in each frame, before the buttons."""

    def __init__(self, link: Link, notices: Notices) -> None:
        self._link, self._notices = link, notices
        self.stops = 0  # asked for here
        self._last_frame, self._awake_since = -math.inf, math.inf
        self._shown: object = None
        self._unchanged_since = math.inf
        self._due: dict[object, float] = {}  # of each request that is on its way

    def refresh(self) -> None:
        now, state = time.monotonic(), self._link.feed.fresh("state")
        if now - self._last_frame > FROZEN:
            self._awake_since = now
        self._last_frame = now
        if (shown := state and (state.state, state.cause, state.stops)) != self._shown:
            self._shown, self._unchanged_since = shown, now
        if any(now > due for due in self._due.values()):
            self._withdraw()

    @property
    def awake(self) -> bool:
        """Whether a click that is heard now was also made now."""
        now = time.monotonic()
        return now - self._last_frame < FROZEN and now - self._awake_since > READING_TIME

    @property
    def settled(self) -> bool:
        """Whether the state is known, has been there to read, and is not about to change."""
        read = time.monotonic() - self._unchanged_since > READING_TIME
        return self._shown is not None and read and not self._due

    def in_time(self) -> bool:
        """`awake`, and the operator is told if not."""
        if not (awake := self.awake):
            self._notices.show("▲ The console was held up, so that click was dropped.", good=False)
        return awake

    def allows_motion(self) -> bool:
        return self.in_time() and self.settled

    def request_motion(self, send: Callable[[Then], None], then: Then) -> None:
        """Services keep no order among each other, so a stop follows one that was overtaken."""
        request, stops = object(), self.stops

        def answered(good: bool, text: str) -> None:
            self._due.pop(request, None)
            self._unchanged_since = time.monotonic()
            then(good, text)
            if good and self.stops != stops:
                self._send_stop(lambda good, text: None)

        self._due[request] = time.monotonic() + OVERDUE
        send(answered)

    def stop(self) -> None:
        self._notices.show("Stopping…")
        self._send_stop(self._notices.outcome("", "Not stopped"))

    def _withdraw(self) -> None:
        self._notices.show("▲ The graph did not answer in time, so a stop was sent.", good=False)
        self._send_stop(lambda good, text: None)

    def _send_stop(self, then: Then) -> None:
        self._link.stop(then)
        self.stops += 1
        self._unchanged_since = time.monotonic()
        self._due.clear()
