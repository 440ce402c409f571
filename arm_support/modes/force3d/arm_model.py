"""Kinematics of the five joints of shoulder and elbow (Artemiadis et al. 2011, Fig. 1).

Points are in the frame `shoulder`: its origin is the joint's centre and its axes are the task's.
Every array may have leading axes, such as time. The arithmetic is done on x, y and z separately,
so that a single posture needs only plain numbers, which is quick.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arm_support.arrays import Array
from arm_support.control.triples import Triple, cross, dot, plus, scaled, triple

SHOULDER_FRAME = "shoulder"
JOINTS = (
    "shoulder_abduction",
    "shoulder_flexion",
    "shoulder_internal_rotation",
    "elbow_flexion",
    "forearm_pronation",
)
# A segment outside these lengths is in other units, in another frame or not tracked, m.
SEGMENT_LENGTHS = (0.1, 0.6)
# Below this sine of the elbow's angle, positions do not show how the upper arm is turned.
STRAIGHT = 1e-6

_Frame = tuple[Triple, Triple, Triple]  # its axes
_SHOULDER: _Frame = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0))


class Posture(NamedTuple):
    """An arm's joint angles and segment lengths.

    At zero angles the arm hangs straight with the thumb forward. A left arm is the mirror.
    """

    angles: Array  # of `JOINTS`, rad
    lengths: Array  # of upper arm and forearm, m
    left: bool = False

    @classmethod
    def of_points(
        cls, elbow: Array, wrist: Array, thumb: Array | None = None, left: bool = False
    ) -> "Posture":
        """Compute the posture from the positions of elbow and wrist.

        Without the direction of the `thumb`, pronation is zero; no force depends on it.
        """
        upper, fore = _components(elbow, left), _components(wrist - elbow, left)
        x, y, z = upper
        abduction, flexion = np.arctan2(x, np.hypot(y, z)), np.arctan2(y, -z)
        frame = _turned(_turned(_SHOULDER, 0, flexion), 1, -abduction)

        lengths = dot(upper, upper) ** 0.5, dot(fore, fore) ** 0.5
        x, y, z = (dot(axis, fore) for axis in frame)
        bent = np.hypot(x, y)
        rotation = np.arctan2(-x, y) * (bent > STRAIGHT * lengths[1])
        bend = np.arctan2(bent, -z)

        pronation = 0 * bend
        if thumb is not None:
            frame = _turned(_turned(frame, 2, rotation), 0, bend)
            x, y, _ = (dot(axis, _components(thumb, left)) for axis in frame)
            pronation = np.arctan2(-x, y)
        return cls(_joined((abduction, flexion, rotation, bend, pronation)), _joined(lengths), left)

    def points(self) -> tuple[Array, Array]:
        """Return the positions of the elbow and the wrist."""
        _, upper, fore = self._chain()
        elbow, wrist = (_joined(_mirrored(each, self.left)) for each in (upper, plus(upper, fore)))
        return elbow, wrist

    def jacobian(self) -> Array:
        """Return the wrist's velocity per joint rate, 3 x 5. Its last column is zero."""
        axes, upper, fore = self._chain()
        levers = [plus(upper, fore)] * 3 + [fore] * 2
        columns = [_mirrored(each, self.left) for each in map(cross, axes, levers)]
        entries = _joined([column[row] for row in range(3) for column in columns])
        return entries.reshape(*entries.shape[:-1], 3, len(JOINTS))

    def _chain(self) -> tuple[list[Triple], Triple, Triple]:
        """Return the axes of `JOINTS` and the vectors of upper arm and forearm, as a right arm."""
        abduction, flexion, rotation, bend, _ = _parts(self.angles)
        upper_length, fore_length = _parts(self.lengths)
        # Flexion comes first, so that the angles lock with the arm out sideways, not in front of
        # the chest where it works.
        flexed = _turned(_SHOULDER, 0, flexion)
        upper = _turned(_turned(flexed, 1, -abduction), 2, rotation)
        fore = _turned(upper, 0, bend)
        axes = [scaled(flexed[1], -1.0), _SHOULDER[0], upper[2], upper[0], fore[2]]
        return axes, scaled(upper[2], -upper_length), scaled(fore[2], -fore_length)


def jacobian_at(elbow: Array, wrist: Array) -> Array:
    """Return the wrist's Jacobian at these points, as decoders are trained and run with it.

    Either arm's joints turn in a right arm's sense, so that a recording need not say which arm it
    is of; the ellipsoid is the same.
    """
    return Posture.of_points(elbow, wrist).jacobian()


def segment_lengths(elbow: Array, wrist: Array) -> Array:
    segments = _components(elbow), _components(wrist - elbow)
    return _joined([dot(each, each) ** 0.5 for each in segments])


def is_arm(elbow: Array, wrist: Array) -> NDArray[np.bool_]:
    """Whether these points give an upper arm and a forearm of human length. False for NaN."""
    lengths, (low, high) = segment_lengths(elbow, wrist), SEGMENT_LENGTHS
    return np.logical_and.reduce((lengths >= low) & (lengths <= high), axis=-1)


def _parts(values: Array) -> list[Any]:
    """Split an array along its last axis."""
    return values.tolist() if values.ndim == 1 else list(np.moveaxis(values, -1, 0))


def _joined(parts: Sequence[Any]) -> Array:
    """Stack `parts` along a new last axis; the reverse of `_parts`."""
    if isinstance(parts[0], float):
        return np.array(parts)
    return np.stack(np.broadcast_arrays(*parts), axis=-1)


def _components(vector: Array, left: bool = False) -> Triple:
    return _mirrored(triple(_parts(vector)), left)


def _mirrored(vector: Triple, left: bool) -> Triple:
    return (-vector[0], vector[1], vector[2]) if left else vector


def _turned(frame: _Frame, axis: int, angle: Any) -> _Frame:
    """Return `frame` rotated by `angle` about its own axis number `axis`."""
    maths: Any = math if isinstance(angle, float) else np
    cos, sin, i, j = maths.cos(angle), maths.sin(angle), (axis + 1) % 3, (axis + 2) % 3
    axes = list(frame)
    axes[i] = plus(scaled(frame[i], cos), frame[j], sin)
    axes[j] = plus(scaled(frame[j], cos), frame[i], -sin)
    return axes[0], axes[1], axes[2]
