"""Recovers when the controller stepped, and which samples it had by then.

The commands depend on that: after a stall a step covers less time than has passed.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from arm_support.control.pacing import PERIOD, PERIOD_NS, Pacer
from arm_support.messages.topic import Topic
from arm_support.replay.recorded import RecordedTrial

# The controller sends no two commands this close together, so the recorder got them late, ns.
_BUNCHED = 3 * PERIOD_NS // 16
# A longer gap between commands is no stall: some controllers send none while disabled, ns.
_IDLE = 10**9


class Steps:
    """The controller's steps in a bag: when each command was `received`, and computed (`times`)."""

    def __init__(self, trial: RecordedTrial, command: Topic[Any]) -> None:
        self.received, self._stamps = trial.stamps(command)
        times = self.received.copy()
        for at in np.flatnonzero(np.diff(self.received) < _BUNCHED)[::-1]:
            # A command has the stamp of its sample; one that the timer filled in repeats the last.
            apart = self._stamps[at + 1] - self._stamps[at] or PERIOD_NS
            times[at] = times[at + 1] - np.clip(apart, 1, _IDLE)
        # None may lie before the bag, among the samples that `warm_up` makes up.
        self.times = np.minimum.accumulate(times[::-1])[::-1].clip(min=trial.start)
        self._stamps = np.maximum.accumulate(self._stamps)

    def schedule(self, start: int, end: int) -> Iterator[int]:
        """Yield the time of each step; where no command was recorded, one for each cycle."""
        for before, after in pairwise([start, *self.times.tolist(), end + _IDLE]):
            if after - before >= _IDLE:
                yield from range(
                    before + PERIOD_NS, min(after - PERIOD_NS // 2, end + PERIOD_NS), PERIOD_NS
                )
            if after <= end:
                yield after

    def consumed(self, stamp: int, received: int) -> int:
        """Return when the controller took a sample of the stream that drives its commands."""
        at = self._stamps.searchsorted(stamp)
        known = at < len(self.times) and 0 <= self._stamps[at] - stamp < _IDLE // 4
        return int(self.times[at]) if known and abs(self.times[at] - received) < _IDLE else received

    def before(self, received: int, back: int = 0) -> int:
        """Return the time of the last step before a message came, or of one `back` steps earlier.

        If no command came just before that message, return `received` itself.
        """
        at = int(self.received.searchsorted(received, "right")) - 1
        near = at >= back and received - self.received[at] < _IDLE // 4
        return int(self.times[at - back]) if near else received


class RecordedPacer(Pacer):
    """Triggers an output on just the samples that did so in the recording, never on a timer."""

    def __init__(self, stamps: Iterable[float] = ()) -> None:
        super().__init__()
        self._due = deque([*stamps, math.inf])

    def on_sample(self, now: float, stamp: float) -> bool:
        due = False
        # With some slack, for a sample that came without a stamp was given two.
        while self._due[0] < stamp + PERIOD / 32:
            due = self._due.popleft() < math.inf
        return due

    def on_timer(self, now: float) -> bool:
        return False
