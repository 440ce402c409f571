"""Finds gaps in a recorded stream, and sums up repeated incidents in a few lines of text."""

from dataclasses import dataclass, field

import numpy as np

from arm_support.arrays import Array
from arm_support.storage.bag_records import Integers

# A gap is a step of so many usual periods, and longer than a busy computer's jitter, s.
PERIODS = 3
SHORTEST_GAP = 0.05
# Nodes start and stop this far apart without any fault, s.
SLACK_AT_THE_ENDS = 2.0
MOST_LINES = 3  # of one kind of incident
MOST_TIMES = 3  # in one line
_RECENT = 200  # steps from which the usual period is known


class Gaps:
    """Counts the gaps in one stream. Times are in seconds from the start of the bag."""

    def __init__(self, stream: str, shortest: float = SHORTEST_GAP) -> None:
        self._stream, self._shortest = stream, shortest
        self.seen = False
        self.invalid = 0  # samples that are NaN or absurd
        self._stamp, self._time = np.empty(0, np.int64), 0.0
        self._recent = np.empty(0)
        self._count = self._backward = 0
        self._total, self._longest = 0.0, (0.0, 0.0)

    def watch(self, stamps: Integers, times: Array, lost: Array | None = None) -> Array:
        """Take the next messages' times, and return the seconds of data missing before each.

        `stamps` are the sender's, ns; `times` are of arrival, s from the start of the bag.
        `lost` gives the missing seconds where the stream has a running index that shows them.
        """
        if not self.seen:
            self.seen, self._stamp = True, stamps[:1]
            if times[0] > SLACK_AT_THE_ENDS:
                self._add(np.zeros(1), times[:1])
        steps = np.diff(stamps, prepend=self._stamp) * 1e-9
        forward = np.append(self._recent, steps[steps > 0])
        period = float(np.median(forward)) if len(forward) else 0.0
        missing = np.where(steps > max(PERIODS * period, self._shortest), steps - period, 0.0)
        if lost is not None:
            missing = np.where(lost > 0, lost, missing)
        self._add(np.append(self._time, times[:-1])[missing > 0], missing[missing > 0])
        self._backward += int((steps < -self._shortest).sum())
        self._stamp, self._time = stamps[-1:].copy(), float(times[-1])
        self._recent = forward[-_RECENT:].copy()
        return missing

    def notes(self, duration: float) -> list[str]:
        notes, (length, time) = [], self._longest
        if self._count == 1:
            notes.append(f"Gap in {self._stream}: {length:.3f} s at {time:.1f} s.")
        elif self._count:
            notes.append(
                f"{self._count} gaps in {self._stream}, {self._total:.3f} s in all; "
                f"the longest is {length:.3f} s at {time:.1f} s."
            )
        if self.seen and duration - self._time > SLACK_AT_THE_ENDS:
            notes.append(f"No {self._stream} after {self._time:.1f} s of {duration:.1f} s.")
        if self._backward:
            notes.append(f"Steps back in the stamps of {self._stream}: {self._backward}.")
        if self.invalid:
            notes.append(f"Invalid samples of {self._stream}, left out: {self.invalid}.")
        return notes

    def _add(self, times: Array, lengths: Array) -> None:
        if len(lengths):
            self._count += len(lengths)
            self._total += float(lengths.sum())
            if lengths.max() > self._longest[0]:
                self._longest = float(lengths.max()), float(times[lengths.argmax()])


@dataclass
class _Line:
    subject: str
    detail: str
    times: list[float] = field(default_factory=list)
    count: int = 0


class Incidents:
    """Collects events of one `kind`, such as faults. Those with the same key share one note."""

    def __init__(self, kind: str) -> None:
        self._kind = kind
        self._lines: dict[object, _Line] = {}
        self._others = 0

    def add(self, key: object, time: float, subject: str, detail: str) -> None:
        if key not in self._lines and len(self._lines) == MOST_LINES:
            self._others += 1
            return
        line = self._lines.setdefault(key, _Line(subject, detail))
        line.count += 1
        if line.count <= MOST_TIMES:
            line.times.append(time)

    def notes(self) -> list[str]:
        notes = []
        for line in self._lines.values():
            times = ", ".join(f"{time:.1f} s" for time in line.times)
            more = f" and {line.count - MOST_TIMES} more times" * (line.count > MOST_TIMES)
            notes.append(f"{line.subject} at {times}{more}: {line.detail}")
        return notes + [f"Other {self._kind}: {self._others}."] * (self._others > 0)
