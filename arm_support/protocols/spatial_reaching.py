"""The task `reach`: move to targets at three heights, and relax the arm at each."""

from collections import deque
from collections.abc import Callable, Sequence

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.cues import RELAX, Cue
from arm_support.protocols.arm_backend import ArmBackend, Observation, stayed_within
from arm_support.protocols.arm_context import RELAXING_TIME, ArmContext
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.line_tasks import LONGEST_MOVEMENT

# Where the targets lie: as shares of the range of heights, and of a line's length.
LEVELS = {"low": 0.15, "middle": 0.5, "high": 0.85}
ALONG = 0.6
RADIUS = 0.02  # m
DWELL = 1.0  # s
# The cue to let go comes once the arm has moved less than this during `DWELL`, m.
SETTLED = 0.003
LETTING_GO = Cue("relax", "Let go; the robot holds your arm")
HOLD_TIME = 3.0  # s


def reach(
    context: ArmContext,
    mode: str,
    repetition: int,
    numbers: Sequence[int],
    reached: Callable[[int, float], None],
) -> None:
    """Record one trial, with three targets above each of the lines in `numbers`.

    Once a line is on disk, `reached` is called with its number and the share of targets hit.
    """
    lines, heights = context.lines, context.heights
    context.come_home()
    context.talk.count_down("Reaching begins")
    with recording(context.backend, f"trials/{mode}_reach_{repetition}"):
        for number in numbers:
            spot, hits = lines.home + ALONG * (lines.ends[number - 1] - lines.home), []
            for level, share in LEVELS.items():
                context.talk.say(f"Reaching the {level} target over line {number}")
                start, end = (
                    context.home.tolist(),
                    [*spot.tolist(), np.interp(share, [0, 1], heights)],
                )
                text, ends = f"Reach the {level} target", (tuple(start), tuple(end))
                hits.append(
                    _attempt(context, Cue("touch", text, "", repetition, number, *ends, RADIUS))
                )
                if len(hits) == len(LEVELS):
                    reached(number, float(np.mean(hits)))
                context.lead(context.home)


def _attempt(context: ArmContext, cue: Cue) -> bool:
    backend = context.backend
    context.tare()
    backend.enable()
    backend.cue(cue)
    hit = _await_rest_in(backend, np.array(cue.end))
    if hit:
        backend.cue(LETTING_GO)
        hold(backend, HOLD_TIME)
    backend.cue(RELAX)
    backend.stop()
    hold(backend, RELAXING_TIME)  # longer than the recorder takes to flush
    return hit


def _await_rest_in(backend: ArmBackend, target: Array) -> bool:
    """Wait until the arm rests in the target; return whether it ever stayed there for `DWELL`."""
    stay: deque[Observation] = deque()
    deadline, stayed = backend.observe().time + LONGEST_MOVEMENT, False
    while (now := backend.observe()).time < deadline:
        stay.append(now)
        if length(now.point - target) > RADIUS:
            stay.clear()
        # A little longer, so that the recording shows the whole dwell too.
        elif now.time - stay[0].time > 1.1 * DWELL:
            stayed = True
            stay.popleft()
            if stayed_within(SETTLED, stay):
                break
    return stayed
