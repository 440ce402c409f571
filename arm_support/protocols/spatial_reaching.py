"""The task `reach`: move to targets at three heights, and relax the arm at each."""

from collections import deque

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.cues import Cue
from arm_support.protocols.arm_backend import ArmBackend, Observation, stayed_within
from arm_support.protocols.arm_context import ArmContext
from arm_support.protocols.backend import hold
from arm_support.protocols.line_tasks import LONGEST_MOVEMENT, LineTask

# Where the targets lie: as shares of the range of heights, and of a line's length.
LEVELS = {"low": 0.15, "middle": 0.5, "high": 0.85}
ALONG = 0.6
RADIUS = 0.02  # m
DWELL = 1.0  # s
# The cue to let go comes once the arm has moved less than this during `DWELL`, m.
SETTLED = 0.003
LETTING_GO = Cue("relax", "Let go; the robot holds your arm")
HOLD_TIME = 3.0  # s


def _reach_over_line(context: ArmContext, repetition: int, number: int) -> float:
    """Cue the three targets above target line `number`; return the share that was hit."""
    backend, lines, hits = context.backend, context.lines, 0
    spot = lines.home + ALONG * (lines.ends[number - 1] - lines.home)
    for index, (level, share) in enumerate(LEVELS.items()):
        if index:
            context.lead(context.home)
        context.talk.say(f"Reaching the {level} target over line {number}")
        target = (*spot.tolist(), np.interp(share, [0, 1], context.heights))
        ends = tuple(context.home.tolist()), target
        context.tare()
        backend.enable()
        backend.cue(
            Cue("touch", f"Reach the {level} target", "", repetition, number, *ends, RADIUS)
        )
        if _await_rest_in(backend, np.array(target)):
            hits += 1
            backend.cue(LETTING_GO)
            hold(backend, HOLD_TIME)
        context.end_movement()
    return hits / len(LEVELS)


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


reach = LineTask(
    "Reaching", "trials/{mode}_reach_{repetition}", _reach_over_line, needs_heights=True
)
