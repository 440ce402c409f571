"""The passive range of motion: the operator guides the arm along each line to its limit."""

from collections import deque
from dataclasses import replace

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.cues import RELAX, Cue
from arm_support.errors import ArmSupportError
from arm_support.protocols.arm_backend import ArmBackend, Observation, stayed_within
from arm_support.protocols.arm_context import ArmContext
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import Lines

GUIDING_DAMPING = 20.0  # N s/m, as in Lobo-Prat et al. (2017)
HALF_WIDTH = 0.5  # m
# The operator's hands are on the arm, so holding still marks the limit.
STILL_TIME, STILL_TRAVEL = 1.5, 0.003  # s, m
SHORTEST_LINE, GOOD_LINE = 0.03, 0.08  # m
GOOD_AIM = 0.04  # m beside the line
LONGEST_GUIDING = 60.0  # s
LETTING_GO_TIME = 1.0  # s
_NAMES = ("left", "far left", "straight ahead", "far right", "right")


def calibrate_range(context: ArmContext) -> tuple[Profile, Verdict]:
    """Measure the five lines, which also bound the workspace."""
    backend, talk = context.backend, context.talk
    level = {"lock_height": True} if context.in_space else {}
    context.use_mode("fnc", damping=GUIDING_DAMPING, workspace_half_width=HALF_WIDTH, **level)
    backend.use_profile(
        replace(context.profile, lines=None, stiffness=None, heights=None, weight=None)
    )
    talk.confirm("The lines will start where the arm now rests. Keep your hands off it.")
    home, ends, doubts = backend.observe().position, [], []
    with recording(backend, "calibration/range"):
        for name, direction in zip(_NAMES, Lines.fan(np.zeros(2), 1.0).ends, strict=True):
            context.tare()
            backend.enable()
            talk.say(f"Guide the relaxed arm {name} to its limit, and hold it still there")
            backend.cue(
                Cue("guide", "Relax while your arm is moved", end=tuple(direction.tolist()))
            )
            offset = await_limit(backend, home, direction) - home
            backend.stop()
            backend.cue(RELAX)
            reach = float(offset @ direction)
            ends.append(home + reach * direction)
            if length(offset - reach * direction) > GOOD_AIM:
                doubts.append(f"The line {name} ended over {100 * GOOD_AIM:g} cm off course.")
            if not GOOD_LINE < reach < HALF_WIDTH - 0.01:
                doubts.append(f"Is {100 * reach:.0f} cm really the limit {name}?")
            talk.count_down("Let go; the robot leads the arm home")
            hold(backend, LETTING_GO_TIME)
            context.lead(home)
    lengths = ", ".join(f"{100 * length(end - home):.1f}" for end in ends)
    lines = Lines(home, np.array(ends))
    for name, end in zip(_NAMES, ends, strict=True):
        allowed = lines.workspace().reach(home, (end - home) / length(end - home))
        if allowed < length(end - home):
            doubts.append(f"A short line cuts the workspace {name} to {100 * allowed:.0f} cm.")
    # The participant may sit elsewhere now, and an old stiffness field would push the arm.
    profile = context.measured(lines=lines, stiffness=None, heights=None, weight=None)
    return profile, Verdict(f"Lines from left to right: {lengths} cm.", doubts)


def await_limit(backend: ArmBackend, home: Array, direction: Array) -> Array:
    """Wait until the arm is held still, away from `home` in `direction`; return that point.

    The vectors have two or three components.
    """
    axes = len(home)
    recent: deque[Observation] = deque([backend.observe()])
    deadline = recent[0].time + LONGEST_GUIDING
    while (now := backend.observe()).time < deadline:
        recent.append(now)
        if now.time - recent[0].time >= STILL_TIME:
            recent.popleft()
            away = (now.point[:axes] - home) @ direction >= SHORTEST_LINE
            if away and stayed_within(STILL_TRAVEL, recent, axes):
                return now.point[:axes]
    raise ArmSupportError(
        f"The arm was not held still within {LONGEST_GUIDING:g} s. Guide it at least "
        f"{100 * SHORTEST_LINE:g} cm along the line, and hold it there for {STILL_TIME:g} s."
    )
