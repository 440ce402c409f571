"""Converts between an actuator's stroke and its finger's joint angles and fingertip.

A stroke is 0 with the finger straight and grows as it closes. Flexion is positive.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.devices.fingers import FINGERS, STROKE
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter

JOINTS = ("mcp", "pip", "dip")
ACTUATOR_NAMES = tuple(f"{finger}_actuator" for finger in FINGERS)
JOINT_NAMES = tuple(f"{finger}_{joint}" for finger in FINGERS for joint in JOINTS)

TOP_SPEED = 0.0065  # m/s
RESOLUTION = 0.0006  # m, the least that an actuator moves
FEEDBACK_ERROR = 0.002  # m, the most by which a sound reading is off

METACARPAL = 0.1  # m
_TWISTS = (math.pi / 2, 0.0, -math.pi / 2, 0.0, 0.0, 0.0)
_TABLE = np.linspace(0.0, STROKE, 4)
_AT = "at 0, 5, 10 and 15 mm of stroke"
_EACH = "index to little finger"


@dataclass(frozen=True)
class FingerSettings(Settings):
    """Hand: fingers and linkage."""

    stroke_min: tuple[float, ...] = parameter(
        (0.0,) * 4, f"This person's limit of opening, {_EACH}", "m", 0, STROKE
    )
    stroke_max: tuple[float, ...] = parameter(
        (STROKE,) * 4, f"This person's limit of closing, {_EACH}", "m", 0, STROKE
    )
    proximal_lengths: tuple[float, ...] = parameter(
        (0.040, 0.045, 0.041, 0.033), f"Proximal phalanges, {_EACH}", "m", 0.005, 0.1
    )
    middle_lengths: tuple[float, ...] = parameter(
        (0.022, 0.026, 0.026, 0.018), f"Middle phalanges, {_EACH}", "m", 0.005, 0.1
    )
    distal_lengths: tuple[float, ...] = parameter(
        (0.016, 0.017, 0.017, 0.016), f"Distal phalanges, {_EACH}", "m", 0.005, 0.1
    )
    linkage_mcp: tuple[float, ...] = parameter(
        (0.0, 0.35, 0.7, 1.05), f"Flexion of the knuckle {_AT}", "rad", 0, 2
    )
    linkage_pip: tuple[float, ...] = parameter(
        (0.0, 0.45, 0.9, 1.35), f"Flexion of the middle joint {_AT}", "rad", 0, 2
    )
    linkage_dip: tuple[float, ...] = parameter(
        (0.0, 0.3, 0.6, 0.9), f"Flexion of the end joint {_AT}", "rad", 0, 2
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for finger, low, high in zip(FINGERS, self.stroke_min, self.stroke_max, strict=True):
            if low > high:
                raise ArmSupportError(
                    f"The {finger} finger's stroke_min is above its stroke_max. Swap them."
                )
        steps = np.diff([self.linkage_mcp, self.linkage_pip, self.linkage_dip])
        if steps.min() < 0 or steps.sum(axis=0).min() == 0:
            raise ArmSupportError(
                "linkage_mcp, linkage_pip and linkage_dip must rise with the stroke. "
                "List them from the open hand to the closed one."
            )


def beyond_stroke(strokes: Sequence[float]) -> list[int]:
    """Return the indices of the fingers whose reading lies implausibly far outside the stroke."""
    low, high = -FEEDBACK_ERROR, STROKE + FEEDBACK_ERROR
    return [finger for finger, stroke in enumerate(strokes) if stroke < low or stroke > high]


def fingertip(angles: Array, lengths: Array) -> Array:
    """Return fingertip positions (... x 3) for joint angles (... x 6).

    This is the paper's Table 1 as a classical Denavit-Hartenberg chain.

    The angles are CMC flexion and abduction, MCP abduction and flexion, and PIP and DIP
    flexion; `lengths` are the three phalanges. x runs along the straight finger from the CMC
    joint, and y is where it bends to.
    """
    links = (0.0, METACARPAL, 0.0, *np.moveaxis(lengths, -1, 0))
    x = y = z = np.zeros(angles.shape[:-1])
    for index in reversed(range(6)):
        turn, twist = angles[..., index], _TWISTS[index]
        y, z = y * math.cos(twist) - z * math.sin(twist), y * math.sin(twist) + z * math.cos(twist)
        x = x + links[index]
        x, y = x * np.cos(turn) - y * np.sin(turn), x * np.sin(turn) + y * np.cos(turn)
    return np.stack([x, y, z], axis=-1)


class Linkage:
    """The exoskeleton's kinematics, between actuator strokes and the fingers' joint angles.

    Strokes are ... x 4 fingers; joint angles are ... x 4 fingers x MCP, PIP and DIP.
    """

    def __init__(self, settings: FingerSettings) -> None:
        s = settings
        self._table = list(np.array([s.linkage_mcp, s.linkage_pip, s.linkage_dip]))
        self._lengths = np.column_stack([s.proximal_lengths, s.middle_lengths, s.distal_lengths])

    def angles(self, strokes: Array) -> Array:
        angles = np.empty((*np.shape(strokes), len(JOINTS)))
        for joint, table in enumerate(self._table):
            angles[..., joint] = np.interp(strokes, _TABLE, table)
        return angles

    def strokes(self, angles: Array) -> Array:
        """Return the strokes nearest to `angles` by least squares; each drives three joints."""
        candidates = np.linspace(0.0, STROKE, 301)
        misses = angles[..., None, :] - self.angles(candidates)
        return candidates[np.square(misses).sum(axis=-1).argmin(axis=-1)]

    def fingertips(self, angles: Array) -> Array:
        """Return the fingertips' positions, with the palm held and no abduction, as when worn."""
        return fingertip(np.concatenate([np.zeros_like(angles), angles], axis=-1), self._lengths)

    def reach(self, strokes: Array) -> Array:
        """Return each fingertip's distance from its CMC joint at these strokes, m."""
        return np.linalg.norm(self.fingertips(self.angles(strokes)), axis=-1)
