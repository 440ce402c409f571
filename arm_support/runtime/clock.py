"""The clock that is injected into components: the computer's, or a simulated one."""

import time
from collections import deque

# The quickest of this many messages tells the offset; they come ten times a second.
WINDOW = 50
SETTLED_AFTER = 5
# Ten times what two quartzes differ by, and too little to disorder two stamps.
SLEW = 1e-3


class Clock:
    """The computer's monotonic clock. Times are seconds on it; stamps are nanoseconds since 1970.

    Stamps follow the wall clock as it was at the start, so setting it later does no harm.
    """

    def __init__(self) -> None:
        self.epoch = time.time_ns() - time.monotonic_ns()  # the stamp of time zero

    def now(self) -> float:
        return time.monotonic()

    def stamp(self) -> int:
        """Return the stamp of this moment."""
        return self.epoch + round(self.now() * 1e9)

    def stamp_at(self, seconds: float) -> int:
        return self.epoch + round(seconds * 1e9)

    def time_of(self, stamp: int) -> float:
        return (stamp - self.epoch) * 1e-9


class SimulatedClock(Clock):
    """A clock that stands still until `time` is set."""

    def __init__(self, epoch: int) -> None:
        self.epoch = epoch
        self.time = 0.0

    def now(self) -> float:
        return self.time


class EpochEstimator:
    """Estimates the epoch: another machine's stamps minus our monotonic time, in nanoseconds.

    A message can be late but not early, so the error is the network's shortest delay.
    """

    def __init__(self) -> None:
        self._offsets: deque[int] = deque(maxlen=WINDOW)
        self._epoch = self._heard = 0

    @property
    def settled(self) -> bool:
        """True once enough messages have come that the estimate no longer jumps."""
        return len(self._offsets) >= SETTLED_AFTER

    def epoch(self, monotonic: int, stamp: int) -> int:
        """Note a `stamp` that arrived at our time `monotonic`; return the new clock offset, ns."""
        settled = self.settled
        self._offsets.append(stamp - monotonic)
        error = max(self._offsets) - self._epoch
        if settled:
            # Capped, or the first message after a cut could set the clock back.
            most = round(SLEW * min(monotonic - self._heard, 10**8))
            error = min(max(error, -most), most)
        self._epoch, self._heard = self._epoch + error, monotonic
        return self._epoch
