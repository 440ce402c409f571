"""Makes up the moments before a bag began, so that filters have settled when it does."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any, NamedTuple

import numpy as np

from arm_support.control.pacing import PERIOD, PERIOD_NS
from arm_support.messages import topics
from arm_support.messages.topic import Topic
from arm_support.messages.values import EmgBlock
from arm_support.replay.recorded import RecordedTrial

DURATION = 2 * 10**9  # ns
# This much EMG is repeated: too short for a person to react in, and whole periods of any mains, s.
LOOP = 0.2


class Rhythm(NamedTuple):
    """When a decoder decides: at sample `first` of its stream, and then every `step` samples.

    `seen` holds ranges of sample indices; the bag shows a decision somewhere in each.
    """

    first: int
    step: int
    seen: Sequence[range]


def warm_up(
    trial: RecordedTrial, inputs: Iterable[Topic[Any]], rhythm: Rhythm | None
) -> list[tuple[int, Topic[Any], Any]]:
    """Make up (stamp, topic, message) for the time before the bag, so that filters can settle.

    The EMG's beginning is repeated; each other stream holds its first message.
    """
    end = trial.start + round(2 * LOOP * 1e9)
    streams = [topic for topic in inputs if not topic.reliable]
    early: dict[Topic[Any], list[tuple[int, Any]]] = {}
    for received, topic, message in takewhile(lambda m: m[0] < end, trial.messages(*streams)):
        early.setdefault(topic, []).append((received, message))
    made = []
    for topic, messages in early.items():
        (received, first), stamp = messages[0], getattr(messages[0][1], "stamp", None)
        if topic is topics.EMG_RAW:
            before = _earlier_emg([block for _, block in messages], rhythm)
        else:
            leads = range(DURATION - PERIOD_NS, 0, -PERIOD_NS)
            before = [(ns, first._replace(stamp=stamp - ns) if stamp else first) for ns in leads]
        made += [(min(received - ns, trial.start - 1), topic, message) for ns, message in before]
    return sorted(made, key=lambda each: each[0])


def _earlier_emg(blocks: list[EmgBlock], rhythm: Rhythm | None) -> list[tuple[int, Any]]:
    """Return blocks that lead up to the first, each with how much earlier it comes, ns."""
    first = blocks[0]
    if first.flaw or not first.format.rate_hz > 0:
        return []
    rate_hz = first.format.rate_hz
    loop = np.vstack([each.samples for each in blocks if each.format == first.format])
    loop = loop[: round(LOOP * rate_hz)]
    # A stream that began with the bag had no time to settle then either.
    count = min(first.first_index, round(0.75 * DURATION * 1e-9 * rate_hz))
    if rhythm and rhythm.seen and count:
        votes = Counter((at - rhythm.first) % rhythm.step for span in rhythm.seen for at in span)
        count += (first.first_index - count - votes.most_common(1)[0][0]) % rhythm.step
    earlier, size = [], max(round(PERIOD * rate_hz), 1)
    for left in range(count, 0, -size):
        samples = loop[np.arange(-left, min(size - left, 0)) % len(loop)]
        ns = round((left - len(samples) + len(first.samples)) / rate_hz * 1e9)
        earlier.append(
            (ns, EmgBlock(first.stamp - ns, first.format, first.first_index - left, samples))
        )
    return earlier
