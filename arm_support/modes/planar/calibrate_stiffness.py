"""The stiffness field: the robot leads the relaxed arm along each row and back."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from arm_support.control.geometry import length
from arm_support.control.stiffness import SweepPass, disagreement, fit_field
from arm_support.control.workspace import LINE_MARGIN
from arm_support.cues import Cue
from arm_support.protocols.arm_backend import Observation
from arm_support.protocols.arm_context import RELAXING_TIME, ArmContext
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import Lines

# The robot leads the arm no further than the operator has, m.
INSET = LINE_MARGIN
LAST_ROW = INSET + 0.005
# Signs of effort: a mean activation; force along the motion, across it, and left at home, N.
RELAXED_ACTIVATION = 0.1
HELPING, RESISTING, SIDEWAYS, LEFT_OVER = 0.1, 1.0, 0.3, 0.4
# Friction and hysteresis grow with the force, by up to this share.
LOAD_SHARE = 0.3


def calibrate_stiffness(context: ArmContext, rows: int, speed: float) -> tuple[Profile, Verdict]:
    """Measure the relaxed arm's elastic force. A row with signs of effort is swept once more."""
    backend, talk, lines = context.backend, context.talk, context.lines
    context.use_mode("fnc")
    context.come_home()
    talk.count_down("The robot sweeps the relaxed arm")
    backend.cue(Cue("relax", "Relax while the robot moves your arm"))
    swept, doubts, row_ys = [], [], _row_positions(lines, rows)
    with recording(backend, "calibration/stiffness"):
        for number, y in enumerate(row_ys, 1):
            talk.say(f"Sweeping the relaxed arm, row {number} of {len(row_ys)}")
            left, right = (np.array([x, y]) for x in lines.workspace().span(y, INSET))
            context.lead(left, speed)
            for last_try in (False, True):
                there, back = context.lead(right, speed), context.lead(left, speed)
                if not (effort := _sign_of_effort(there, back)) or last_try:
                    break
                talk.say(f"{effort} Ask him to relax; the row is swept again.")
            swept.append((_as_pass(there), _as_pass(back)))
            doubts += [f"Row {number}: {effort}"] * bool(effort)
        context.lead(lines.home, speed)
        left_over = length(hold(backend, RELAXING_TIME)[-1].force)
    if left_over > LEFT_OVER:
        doubts.append(f"{left_over:.1f} N is left at home: he is tense, or the sensor drifts.")
    field = fit_field(swept)
    peak = np.linalg.norm(field.forces, axis=2).max()
    return replace(context.profile, stiffness=field), Verdict(f"At most {peak:.1f} N.", doubts)


def _row_positions(lines: Lines, rows: int) -> list[float]:
    """Return the y of each row. One runs through home, and the last just inside the far edge."""
    corners = lines.workspace().corners[:, 1]
    ahead = np.linspace(lines.home[1], corners.max() - LAST_ROW, rows)
    spacing = ahead[1] - ahead[0]
    behind = np.arange(ahead[0] - spacing, corners.min() + LAST_ROW, -spacing)
    return sorted([*behind.tolist(), *ahead.tolist()])


def _as_pass(seen: Sequence[Observation]) -> SweepPass:
    return SweepPass(
        np.array([each.position for each in seen]), np.array([each.force for each in seen])
    )


def _sign_of_effort(there: Sequence[Observation], back: Sequence[Observation]) -> str:
    """Describe the first sign that the participant was not relaxed; empty if there is none."""
    activations = [each.activation for each in (*there, *back) if len(each.activation)]
    if activations and np.mean(activations, axis=0).max() > RELAXED_ACTIVATION:
        return "A muscle was active."
    passes = _as_pass(there), _as_pass(back)
    along, across = disagreement(*passes).T
    load = LOAD_SHARE * np.linalg.norm(passes[0].forces, axis=1).mean()
    if along.mean() > HELPING:
        return "He moved along with the robot."
    if -along.mean() > RESISTING + load:
        return "He resisted the robot."
    if np.sqrt(np.mean(across**2)) > SIDEWAYS + load:
        return "The force differed between there and back."
    return ""
