"""Measuring the muscles, and the stiffness of the arm."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from arm_support.control.stiffness import Pass, StiffnessField, fit_field
from arm_support.cues import RELAX, Cue
from arm_support.errors import ArmSupportError
from arm_support.protocols.rig import Rig, hold, recording
from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Lines

Progress = Callable[[str], None]

REST_TIME = 3.0  # s
MVIC_TIME = 3.0
# To build up a contraction, or to let one fade.
TRANSITION_TIME = 1.0
# Below this, rest noise alone would move the arm.
MIN_MVIC_OVER_REST = 2.0
SWEEP_INSET = 0.005  # m


@dataclass(frozen=True)
class Sweep:
    rows: int
    speed: float  # m/s


FULL_SWEEP = Sweep(rows=10, speed=0.04)
QUICK_SWEEP = Sweep(rows=4, speed=0.12)


def measure_muscles(rig: Rig, muscles: Sequence[str], say: Progress) -> dict[str, MuscleLevels]:
    def mean_envelope(cue: Cue, seconds: float) -> list[float]:
        rig.cue(cue)
        hold(rig, TRANSITION_TIME)
        return np.mean([each.envelope for each in hold(rig, seconds)], axis=0).tolist()

    say("Measuring the muscles at rest")
    with recording(rig, "calibration/rest"):
        rest = mean_envelope(RELAX, REST_TIME)
    levels = {}
    for index, muscle in enumerate(muscles):
        say(f"Measuring a maximal contraction of {muscle}")
        with recording(rig, f"calibration/mvic_{index + 1}"):
            mvic = mean_envelope(Cue("contract", f"Contract {muscle}", muscle), MVIC_TIME)[index]
            rig.cue(RELAX)
            hold(rig, TRANSITION_TIME)
        if not mvic > MIN_MVIC_OVER_REST * rest[index]:
            raise ArmSupportError(
                f"{muscle} gave less than {MIN_MVIC_OVER_REST:g} times its resting signal. "
                "Check its electrode and repeat."
            )
        levels[muscle] = MuscleLevels(rest[index], mvic)
    return levels


def measure_stiffness(
    rig: Rig, lines: Lines, sweep: Sweep, max_speed: float, say: Progress
) -> StiffnessField:
    """The robot leads the relaxed arm along each row and back, and then home."""
    workspace, speed = lines.workspace(), min(sweep.speed, max_speed)
    near, far = workspace.corners[:, 1].min(), workspace.corners[:, 1].max()
    # One row runs through home, where the tare is made; the last lies just short of the far edge.
    heights = np.linspace(lines.home[1], far - 2 * SWEEP_INSET, sweep.rows).tolist()
    spacing = heights[1] - heights[0]
    heights += np.arange(heights[0] - spacing, near + 2 * SWEEP_INSET, -spacing).tolist()

    def cross(x: float, y: float) -> Pass:
        seen = rig.move_to(np.array([x, y]), speed)
        return Pass(np.array([s.position for s in seen]), np.array([s.force for s in seen]))

    rows = []
    rig.cue(Cue("relax", "Relax while the robot moves your arm"))
    with recording(rig, "calibration/stiffness"):
        for number, y in enumerate(sorted(heights), 1):
            say(f"Sweeping the relaxed arm, row {number} of {len(heights)}")
            left, right = workspace.span(y, SWEEP_INSET)
            cross(left, y)
            rows.append((cross(right, y), cross(left, y)))
        cross(*lines.home)
    return fit_field(rows)
