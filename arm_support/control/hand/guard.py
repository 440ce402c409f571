"""The finger bridge's own defence: limits, stall and lost feedback, without the controller."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.hand.kinematics import (
    FEEDBACK_ERROR,
    FINGERS,
    RESOLUTION,
    TOP_SPEED,
    FingerSettings,
    beyond_stroke,
)
from arm_support.control.inputs import Liveness
from arm_support.control.limits import LONGEST_STEP
from arm_support.control.permit import BridgeSettings, Permit
from arm_support.control.watch import InputSettings
from arm_support.parameters import Settings, parameter
from arm_support.problems import Cause, Problem, RecentProblems

COMMAND_TOPIC = "hand/command"
# No actuator is faster than this, also without load, m/s.
IMPOSSIBLE_SPEED = 0.03


@dataclass(frozen=True)
class StallSettings(Settings):
    """Hand: stall."""

    stall_distance: float = parameter(
        0.0012, "How far from its command a finger may stand still", "m", 0.0007, 0.0019
    )
    stall_time: float = parameter(0.4, "How long it may stand further away", "s", 0.2, 2)


SETTINGS = (BridgeSettings, InputSettings, FingerSettings, StallSettings)


class FingerGuard(Permit):
    """Passes strokes on only within the limits, and while the fingers are seen to follow."""

    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__(BridgeSettings.pick(values), COMMAND_TOPIC)
        self._fingers, self._stall = FingerSettings.pick(values), StallSettings.pick(values)
        self._feedback = Liveness("the feedback", InputSettings.pick(values).input_timeout)
        self._recent = RecentProblems()
        self._feedback_problems: list[Problem] = []
        self._measured, self._measured_at = np.zeros(4), -math.inf
        self._progress, self._progress_at = np.zeros(4), np.zeros(4)
        self._setpoint: Array | None = None
        self._moving = False
        self._last_step = -math.inf

    def on_reading(self, now: float, strokes: Array) -> None:
        possible = 2 * RESOLUTION + IMPOSSIBLE_SPEED * (now - self._measured_at)
        wild = ~(np.abs(strokes - self._measured) < possible)
        if wild.any():
            detail = f"the feedback of {_named(wild)} jumps; check its wire"
            self._recent.note(now, Cause.INPUT_INVALID, detail)
        if np.isfinite(strokes).all():
            self._measured, self._measured_at = strokes, now
            self._feedback.heard(now)

    def step(self, now: float) -> Array | None:
        """The strokes to give the actuators; None until a command has first been followed."""
        dt, self._last_step = min(now - self._last_step, LONGEST_STEP), now
        self._feedback_problems = (
            self._recent.current(now) or self._implausible()
        ) + self._feedback.problems(now)
        for problem in self._feedback_problems + self._stalls(now):
            self.trip(problem)
        target = self.command(now)
        if target is not None and not self._moving:
            here, held = self._measured, self._setpoint
            self._setpoint = here if held is None else self._limited(here, held)
            self._progress, self._progress_at = here, np.full(4, now)
        elif self._setpoint is not None and target is not None:
            change = self._limited(target, self._setpoint) - self._setpoint
            self._setpoint = self._setpoint + change.clip(-TOP_SPEED * dt, TOP_SPEED * dt)
        elif self._setpoint is not None and self._moving and not self._feedback_problems:
            # A servo pushes until it arrives, so one that is behind is sent to where it is.
            behind = np.abs(self._setpoint - self._measured) > RESOLUTION
            here = self._limited(self._measured, self._setpoint)
            self._setpoint = np.where(behind, here, self._setpoint)
        self._moving = target is not None
        return self._setpoint

    def problems(self) -> list[Problem]:
        return super().problems() or self._feedback_problems

    def _implausible(self) -> list[Problem]:
        """A broken lead jumps once and then reads steadily, so this stands while it does."""
        if (beyond := beyond_stroke(self._measured)).any():
            detail = (
                f"the feedback of {_named(beyond)} lies outside the stroke; "
                "check its wire and l12_open_extension"
            )
            return [Problem(Cause.INPUT_INVALID, detail)]
        if self._setpoint is None:
            return []
        # A command runs on ahead of a blocked finger until the stall is named.
        stall = self._stall.stall_distance + TOP_SPEED * self._stall.stall_time
        astray = np.abs(self._measured - self._setpoint) > FEEDBACK_ERROR + stall * self._moving
        if not astray.any():
            return []
        detail = (
            f"the feedback of {_named(astray)} is far from its command; check its wire and the "
            "actuators' supply, or start the graph again if it was moved by hand"
        )
        return [Problem(Cause.INPUT_INVALID, detail)]

    def _stalls(self, now: float) -> list[Problem]:
        if self._setpoint is None or not self._moving:
            return []
        behind = self._setpoint - self._measured
        gaining = np.sign(behind) * (self._measured - self._progress) > RESOLUTION / 2
        following = gaining | (np.abs(behind) < self._stall.stall_distance)
        self._progress = np.where(following, self._measured, self._progress)
        self._progress_at[following] = now
        stalled = now - self._progress_at > self._stall.stall_time
        if not stalled.any():
            return []
        detail = f"{_named(stalled)} stalled; free the hand, and check the actuators' supply"
        return [Problem(Cause.NOT_FOLLOWING, detail)]

    def _limited(self, strokes: Array, setpoint: Array) -> Array:
        """A finger that was found outside its limits may only come back."""
        low, high = self._fingers.stroke_min, self._fingers.stroke_max
        return strokes.clip(np.minimum(low, setpoint), np.maximum(high, setpoint))


def _named(chosen: np.ndarray) -> str:
    names = [FINGERS[index] for index in np.flatnonzero(chosen)]
    return f"the {', '.join(names)} finger{'s' * (len(names) > 1)}"
