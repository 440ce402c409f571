"""The five joints of shoulder and elbow (Artemiadis et al. 2011, Fig. 1).

Points are in the frame `shoulder`: its origin is the joint's centre and its axes are the task's.
Every array may have leading axes, such as time.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arm_support.arrays import Array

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
# Flexion comes first, so that the angles lock with the arm out sideways, not in front of the
# chest where it works. Each link of the chain: the joint, its axis and its sense.
_CHAIN = ((1, 0, 1.0), (0, 1, -1.0), (2, 2, 1.0), (3, 0, 1.0), (4, 2, 1.0))


class Posture(NamedTuple):
    """At zero angles the arm hangs straight with the thumb forward. A left arm is the mirror."""

    angles: Array  # of `JOINTS`, rad
    lengths: Array  # of upper arm and forearm, m
    left: bool = False

    @classmethod
    def of_points(
        cls, elbow: Array, wrist: Array, thumb: Array | None = None, left: bool = False
    ) -> "Posture":
        """Without the direction of the `thumb`, pronation is zero; no force depends on it."""
        upper, fore = elbow * _mirror(left), (wrist - elbow) * _mirror(left)
        x, y, z = np.moveaxis(upper, -1, 0)
        abduction, flexion = np.arctan2(x, np.hypot(y, z)), np.arctan2(y, -z)
        frame = _turn(0, flexion) @ _turn(1, -abduction)

        lengths = segment_lengths(elbow, wrist)
        x, y, z = _within(frame, fore)
        bent = np.hypot(x, y)
        rotation = np.where(bent > STRAIGHT * lengths[..., 1], np.arctan2(-x, y), 0.0)
        bend = np.arctan2(bent, -z)

        pronation = np.zeros_like(bend)
        if thumb is not None:
            x, y, _ = _within(frame @ _turn(2, rotation) @ _turn(0, bend), thumb * _mirror(left))
            pronation = np.arctan2(-x, y)
        return cls(np.stack([abduction, flexion, rotation, bend, pronation], -1), lengths, left)

    def points(self) -> tuple[Array, Array]:
        """The elbow and the wrist."""
        _, elbow, wrist = self._chain()
        return elbow * _mirror(self.left), wrist * _mirror(self.left)

    def jacobian(self) -> Array:
        """The wrist's velocity per joint rate, 3 x 5. Its last column is zero."""
        axes, elbow, wrist = self._chain()
        levers = np.stack([wrist] * 3 + [wrist - elbow] * 2, axis=-2)
        return np.swapaxes(np.cross(axes, levers) * _mirror(self.left), -1, -2)

    def _chain(self) -> tuple[Array, Array, Array]:
        """The joints' axes, the elbow and the wrist of a right arm."""
        axes, frames = np.empty((*self.angles.shape, 3)), [np.eye(3)]
        for joint, axis, sense in _CHAIN:
            axes[..., joint, :] = sense * frames[-1][..., axis]
            frames.append(frames[-1] @ _turn(axis, sense * self.angles[..., joint]))
        elbow = -frames[3][..., 2] * self.lengths[..., :1]
        return axes, elbow, elbow - frames[5][..., 2] * self.lengths[..., 1:]


def jacobian_at(elbow: Array, wrist: Array) -> Array:
    """What decoders are trained and run with. Either arm's joints turn in a right arm's sense,
    so that a recording need not say which arm it is of; the ellipsoid is the same."""
    return Posture.of_points(elbow, wrist).jacobian()


def segment_lengths(elbow: Array, wrist: Array) -> Array:
    return np.linalg.norm(np.stack([elbow, wrist - elbow], axis=-2), axis=-1)


def is_arm(elbow: Array, wrist: Array) -> NDArray[np.bool_]:
    """Whether these points can be a person's. NaN cannot."""
    lengths, (low, high) = segment_lengths(elbow, wrist), SEGMENT_LENGTHS
    return np.logical_and.reduce((lengths >= low) & (lengths <= high), axis=-1)


def _mirror(left: bool) -> Array:
    return np.array([-1.0 if left else 1.0, 1.0, 1.0])


def _within(frame: Array, vector: Array) -> Array:
    """The vector's components along the frame's axes, as the first axis."""
    return np.einsum("...ij,...i->j...", frame, vector)


def _turn(axis: int, angle: Array) -> Array:
    i, j = (axis + 1) % 3, (axis + 2) % 3
    rotation = np.zeros((*np.shape(angle), 3, 3))
    rotation[..., axis, axis] = 1.0
    rotation[..., i, i] = rotation[..., j, j] = np.cos(angle)
    rotation[..., j, i] = np.sin(angle)
    rotation[..., i, j] = -rotation[..., j, i]
    return rotation
