"""Checks on a stream of samples. `now` is the receiver's monotonic clock, in seconds."""

import math
from collections import deque

import numpy as np

from arm_support.arrays import Array
from arm_support.problems import Cause, Problem, RecentProblems

RATE_WINDOW = 0.5  # s
# No sensor reads this much, and squares of larger values would overflow.
LARGEST_VALUE = 1e15


class SampleCheck:
    """Rejects a topic's samples that are not finite, out of order or in the wrong frame."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._stamp = -math.inf
        self.recent = RecentProblems()

    def accept(self, now: float, stamp: float, *values: Array) -> bool:
        previous, self._stamp = self._stamp, stamp
        for each in values:
            few = each.size < 10  # and so quicker without NumPy
            size = math.hypot(*each.ravel().tolist()) if few else math.sqrt(np.vdot(each, each))
            if not size < LARGEST_VALUE:
                detail = f"{self._topic} holds NaN, infinity or an impossible value"
                self.recent.note(now, Cause.INPUT_INVALID, detail)
                return False
        if stamp < previous:
            detail = f"the stamps of {self._topic} went back by {previous - stamp:.3g} s"
            self.recent.note(now, Cause.INPUT_OUT_OF_ORDER, detail)
        # A repeated stamp is no news, so a driver that is stuck counts as silent.
        return stamp > previous

    def in_frame(self, now: float, frame: str, expected: str) -> bool:
        if frame != expected:
            detail = f"{self._topic} has frame_id '{frame}'; publish it in '{expected}'"
            self.recent.note(now, Cause.WRONG_FRAME, detail)
        return frame == expected


class TopicWatchdog:
    """A watchdog that reports a topic that has not begun, has fallen silent or has become slow."""

    def __init__(self, topic: str, timeout: float, min_rate: float = 0.0) -> None:
        self.topic = topic
        self._timeout = timeout
        self._min_rate = min_rate
        self._arrivals: deque[float] = deque()
        self._since = math.inf
        self._window = max(RATE_WINDOW, 2 * timeout)

    def heard(self, now: float) -> None:
        if not self._arrivals or now - self._arrivals[-1] > self._timeout:
            self._since = now  # the rate is judged afresh after a silence
        self._arrivals.append(now)
        while self._arrivals[0] < now - self._window:
            self._arrivals.popleft()

    def problems(self, now: float) -> list[Problem]:
        if not self._arrivals:
            return [Problem(Cause.INPUT_MISSING, f"nothing usable has come on {self.topic}")]
        if now - self._arrivals[-1] > self._timeout:
            detail = f"nothing usable on {self.topic} for {self._timeout:g} s"
            return [Problem(Cause.INPUT_SILENT, detail)]
        if now - self._since > self._window and len(self._arrivals) < self._min_rate * self._window:
            detail = f"{self.topic} comes at less than {self._min_rate:g} Hz"
            return [Problem(Cause.INPUT_SLOW, detail)]
        return []
