import numpy as np
import pytest

from arm_support.runtime.clock import EpochEstimator

AHEAD = 3600 * 10**9
SHORTEST_DELAY = 200_000


def heard(seconds, drift=0.0):
    """Arrivals by our clock, and stamps by theirs. One message in ten had to be sent again."""
    random = np.random.default_rng(0)
    sent = np.arange(1, 10 * seconds) * 10**8
    delays = SHORTEST_DELAY + random.exponential(3e5, len(sent))
    delays += 6e7 * (random.random(len(sent)) < 0.1)
    stamps = AHEAD + np.round(sent * (1 + drift)).astype(int)
    return (sent + delays).astype(int).tolist(), stamps.tolist()


@pytest.mark.parametrize("drift", [0, 1e-4, -1e-4])
def test_it_keeps_within_a_millisecond_of_a_clock_that_drifts_for_an_hour(drift):
    clock, (arrivals, stamps) = EpochEstimator(), heard(3600, drift)
    epochs = np.array(list(map(clock.epoch, arrivals, stamps)))
    errors = epochs - AHEAD - drift * np.array(arrivals)
    assert np.abs(errors[5:]).max() < 1e6


def test_the_backlog_after_a_cut_cannot_set_the_clock_back():
    clock, (arrivals, stamps) = EpochEstimator(), heard(10)
    before = list(map(clock.epoch, arrivals, stamps))[-1]
    late = arrivals[-1] + 600 * 10**9
    epochs = [clock.epoch(late + 1000 * n, stamps[-1] + n * 10**8) for n in range(1, 100)]
    # Force samples come a millisecond apart.
    assert np.abs(np.array(epochs) - before).max() < 500_000
