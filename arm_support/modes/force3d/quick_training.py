"""Simulates perturbations without a graph, to give training data within seconds."""

from collections.abc import Sequence

import numpy as np

from arm_support.arrays import Array
from arm_support.modes.force3d.arm_model import jacobian_at
from arm_support.modes.force3d.decoder import EnvelopeSteps
from arm_support.modes.force3d.hidden_state import STEP
from arm_support.modes.force3d.perturbation import (
    AMPLITUDE,
    Swing,
    sphere_points,
    swing_directions,
)
from arm_support.modes.force3d.simulated_push import Pusher
from arm_support.modes.force3d.training import Stretch
from arm_support.safety.limits import LimitSettings
from arm_support.signals.emg import EnvelopeSettings
from arm_support.simulation.muscles import EMG_RATE_HZ

RECORDED_REST = 1.5  # s, before and after a swing
PAUSE, REST = 3, 30  # s, not recorded: after each swing, and after each starting point
_BLOCK = round(STEP * EMG_RATE_HZ)


def rehearse(
    pusher: Pusher, envelope: EnvelopeSettings, starts: int, directions: int, radius: float
) -> list[Stretch]:
    points = radius * sphere_points(starts)
    return [
        stretch
        for number, point in enumerate(points)
        for stretch in swings(pusher, envelope, point, swing_directions(directions, number))
    ]


def swings(
    pusher: Pusher, envelope: EnvelopeSettings, start: Array, directions: Sequence[Array] | Array
) -> list[Stretch]:
    stretches = []
    for direction in directions:
        swing = Swing(start, AMPLITUDE * direction, LimitSettings())
        emg, forces, points = [], [], []
        for time in np.arange(-RECORDED_REST, swing.duration + RECORDED_REST, STEP).tolist():
            offset = swing.at(time)
            forces.append(pusher.step(offset, pusher.resistance(offset - start), STEP))
            emg.append(pusher.emg(_BLOCK))
            points.append(pusher.limb.points)
        rows, steps = EnvelopeSteps(envelope, EMG_RATE_HZ).process(np.vstack(emg))
        at = rows // _BLOCK
        elbow, wrist = np.array(points)[at].swapaxes(0, 1)
        stretches.append(Stretch(steps, np.array(forces)[at], jacobian_at(elbow, wrist)))
        pusher.step(start, np.zeros(3), PAUSE)
    for _ in range(REST):
        pusher.step(start, np.zeros(3), 1.0)
    return stretches
