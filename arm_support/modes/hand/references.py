"""Finds a person's open and closed hand posture and starting speed from tracked finger bones."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from arm_support.arrays import Array
from arm_support.devices.fingers import FINGERS
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.intention import Intention
from arm_support.modes.hand.kinematics import RESOLUTION, TOP_SPEED, Linkage
from arm_support.parameters import Settings, parameter

BONES = ("metacarpal", "proximal", "middle", "distal")
RATE_HZ = 50.0  # of the even grid that frames are interpolated onto
SMOOTHING = 0.1  # s, the width of a running median, which removes a tracker's jumps
MODE_WIDTH = np.radians(2.0)
MIN_TRACKED_SHARE = 0.5  # of a finger's frames
LONGEST_RECORDING = 3600.0  # s
_ADVICE = "Record a few full movements, and hold the hand open and closed for a second each time."
_ANGLES = "MCP, PIP and DIP of each finger, index first"


@dataclass(frozen=True)
class References(Settings):
    """Hand: references. The defaults reach the stroke limits."""

    open_angles: tuple[float, ...] = parameter(
        (0.0,) * 12, f"The open hand: {_ANGLES}", "rad", 0, 3.2, at_rest=True
    )
    closed_angles: tuple[float, ...] = parameter(
        (3.0,) * 12, "The closed hand, likewise", "rad", 0, 3.2, at_rest=True
    )
    first_speed: float = parameter(
        0.0044, "Speed of the stroke at enabling", "m/s", 0, TOP_SPEED, at_rest=True
    )

    @property
    def postures(self) -> Array:
        """The joint angles as an array of (open, closed) x fingers x joints, rad."""
        return np.reshape([self.open_angles, self.closed_angles], (2, 4, 3))


def joint_angles(bones: Array) -> Array:
    """Return the 3 angles between a finger's 4 bone vectors (Eq. 1); NaN beside a zero vector."""
    with np.errstate(invalid="ignore", divide="ignore", over="ignore"):
        directions = bones / np.linalg.norm(bones, axis=-1, keepdims=True)
    cosines = (directions[..., :-1, :] * directions[..., 1:, :]).sum(axis=-1)
    return np.arccos(cosines.clip(-1.0, 1.0))


def find_references(
    times: Array, bones: Array, linkage: Linkage, intentions: Array | None = None
) -> References:
    """Find the open and closed postures, and the speed at which the hand moves between them.

    `bones` is frames x 4 fingers x 4 bones x 3. `intentions` says for each frame whether the hand
    was to open or close; without it, the amount of flexion decides.
    """
    if len(times) < 2 or not 1.0 <= times[-1] - times[0] <= LONGEST_RECORDING:
        raise ArmSupportError(f"The bone vectors must span a second to an hour. {_ADVICE}")
    grid = np.arange(times[0], times[-1], 1 / RATE_HZ)
    angles = _resample_and_smooth(times, joint_angles(bones), grid)
    if intentions is None:
        flexion = angles.sum(axis=(1, 2))
        wanted = np.sign(flexion - np.percentile(flexion, [2, 98]).mean())
    else:
        wanted = intentions[np.searchsorted(times, grid)]
    opened, closed = (
        _held_posture(angles, wanted, each) for each in (Intention.OPEN, Intention.CLOSE)
    )

    travels = linkage.strokes(closed) - linkage.strokes(opened)
    tips, ends = linkage.fingertips(angles), linkage.fingertips(np.stack([opened, closed]))
    speeds = [
        travels[finger] / seconds  # Eq. 2
        for finger in np.flatnonzero(travels >= 2 * RESOLUTION)
        for seconds in _rise_times(tips[:, finger], *ends[:, finger])
    ]
    if not speeds:
        raise ArmSupportError(f"No finger moves between an open and a closed posture. {_ADVICE}")
    speed = min(float(np.median(speeds)), TOP_SPEED)
    return References(tuple(opened.round(4).flat), tuple(closed.round(4).flat), round(speed, 6))


def _resample_and_smooth(times: Array, angles: Array, grid: Array) -> Array:
    even = np.empty((len(grid), *angles.shape[1:]))
    for finger, joint in np.ndindex(angles.shape[1:]):
        seen = np.isfinite(angles[:, finger, joint])
        if seen.mean() < MIN_TRACKED_SHARE:
            raise ArmSupportError(
                f"The {FINGERS[finger]} finger is lost in {1 - seen.mean():.0%} of the frames. "
                "Keep it in the tracker's view."
            )
        even[:, finger, joint] = np.interp(grid, times[seen], angles[seen, finger, joint])
    side = round(SMOOTHING * RATE_HZ) // 2
    padded = np.pad(even, ((side, side), (0, 0), (0, 0)), mode="edge")
    return np.median(sliding_window_view(padded, 2 * side + 1, axis=0), axis=-1)


def _held_posture(angles: Array, wanted: Array, intention: Intention) -> Array:
    """Return the most frequent angle of each joint among the frames with this intention."""
    segments = angles[wanted == intention]
    if len(segments) == 0:
        raise ArmSupportError(f"The hand was never seen to {intention.name.lower()}. {_ADVICE}")

    def densest(values: Array) -> float:
        values = np.sort(values)
        ends = np.searchsorted(values, values + MODE_WIDTH, side="right")
        start = int(np.argmax(ends - np.arange(len(values))))
        return float(np.median(values[start : ends[start]]))

    return np.apply_along_axis(densest, 0, segments)


def _rise_times(tips: Array, opened: Array, closed: Array) -> list[float]:
    """Return the time that each movement takes from 10 to 90 % of the fingertip's way, s."""
    way = (tips - opened) @ (closed - opened) / np.square(closed - opened).sum()

    def crossing(before: int, level: float) -> float:
        return before + (level - way[before]) / (way[before + 1] - way[before])

    times = []
    for left, reached in pairwise(np.flatnonzero((way < 0.1) | (way > 0.9)).tolist()):
        if (way[left] < 0.1) != (way[reached] < 0.1):
            first, last = (0.1, 0.9) if way[left] < 0.1 else (0.9, 0.1)
            times.append((crossing(reached - 1, last) - crossing(left, first)) / RATE_HZ)
    return times
