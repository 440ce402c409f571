"""Decides when to send a command, so that any input rate gives 125 commands a second."""

import math

PERIOD = 0.008  # s, of `robot/command`
PERIOD_NS = round(PERIOD * 1e9)
# A longer time step is a stall, and must not allow a large change of velocity, s.
LONGEST_STEP = 0.05


class Pacer:
    """Triggers commands on sensor samples, and on a timer where samples are late or sparse."""

    def __init__(self) -> None:
        self._stamp = -math.inf
        self._owed = 0.0  # sensor time that no command has covered yet, s
        self._sent = -math.inf
        self._fill_at = -math.inf

    def on_sample(self, now: float, stamp: float) -> bool:
        """Return whether to send a command now: true for the sample nearest to when one is due."""
        spacing, self._stamp = max(stamp - self._stamp, 0.0), stamp
        self._owed += spacing
        if self._owed < PERIOD - min(spacing, PERIOD) / 2:
            return False
        sparse = 1.5 * PERIOD < spacing < math.inf
        if now - self._sent < PERIOD / 4:  # a backlog that arrives at once needs only one command
            if not sparse:  # or the timer could stay just ahead of every sample
                self._fill_at = now + 1.5 * PERIOD
            return False
        self._owed = min(self._owed - PERIOD, PERIOD / 4)
        self._sent, self._fill_at = now, now + (PERIOD if sparse else 1.5 * PERIOD)
        return True

    def on_timer(self, now: float) -> bool:
        if now < self._fill_at:
            return False
        self._sent, self._fill_at = now, max(self._fill_at + PERIOD, now + PERIOD / 4)
        return True
