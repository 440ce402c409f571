"""An arm whose muscles make joint torques through moment arms, so that its EMG depends on posture.

It knows torques, levers and lengths, and nothing of ellipsoids or of any decoder.
"""

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length, shortened
from arm_support.modes.force3d.arm_model import Posture
from arm_support.modes.force3d.perturbation import sphere_points

LENGTHS = np.array([0.32, 0.34])  # m: the upper arm, and from the elbow to the cuff
# The middle of his range, before the chest, from the right shoulder, m.
HOME = np.array([-0.1, 0.36, -0.15])
# The elbow hangs down and a little outwards.
ELBOW_SIDE = np.array([0.5, 0.0, -1.0])

# Round figures of the size that anatomy gives. Moment arms at home, in cm, for abduction,
# flexion, internal rotation and elbow flexion; then relative strength and fibre length in cm.
_ANATOMY = {
    "deltoid_anterior": (1.0, 3.5, 0.5, 0.0, 1.1, 10),
    "deltoid_middle": (3.0, 0.8, 0.0, 0.0, 1.1, 11),
    "pectoralis_major": (-3.0, 1.5, 1.0, 0.0, 1.2, 14),
    "trapezius": (1.0, 0.7, 0.0, 0.0, 0.7, 11),  # through the shoulder blade
    "biceps": (0.3, 1.5, 0.0, 4.0, 0.9, 12),
    "brachioradialis": (0.0, 0.0, 0.0, 6.0, 0.3, 17),
    "triceps": (-1.0, -3.0, 0.0, -2.0, 0.8, 13),  # its long head
    "deltoid_posterior": (1.0, -3.0, -0.5, 0.0, 0.6, 14),
    "latissimus_dorsi": (-2.5, -3.0, 0.7, 0.0, 1.0, 25),
    "infraspinatus": (0.5, 0.0, -2.2, 0.0, 1.4, 8),
    "subscapularis": (-0.3, 0.0, 2.0, 0.0, 1.4, 9),
    "brachialis": (0.0, 0.0, 0.0, 2.3, 1.0, 9),
    "triceps_lateral": (0.0, 0.0, 0.0, -2.0, 1.2, 11),
}
MUSCLES = tuple(_ANATOMY)
_TABLE = np.array(list(_ANATOMY.values()))
_LEVERS, _STRENGTHS, _FIBRES = _TABLE[:, :4].T / 100, _TABLE[:, 4], _TABLE[:, 5] / 100
# Of each muscle, the one whose levers point most nearly the other way.
ANTAGONISTS = np.argmin(_LEVERS.T @ (_LEVERS / np.linalg.norm(_LEVERS, axis=0)), axis=1).tolist()
# Of the bell of force over relative fibre length.
FORCE_LENGTH_WIDTH = 0.6
# An elbow flexor keeps this share of its lever when the arm is straight.
STRAIGHT_LEVER = 0.35
# Torque that is missed costs this much more than activation.
INSISTENCE = 100.0
_ROUNDING, _MOST_CHANGES = 1e-9, 1000


class Limb:
    """A simulated arm that shares a wanted force among its muscles, according to its posture.

    `strength` is the median over directions of its greatest force in the home posture, N.
    """

    def __init__(self, strength: float, left: bool) -> None:
        self._mirror = np.array([-1.0 if left else 1.0, 1.0, 1.0])
        self._left = left
        self.home = HOME * self._mirror
        elbow, wrist = self._points(self.home)
        self._home_angles = Posture.of_points(elbow, wrist, left=left).angles[:4]
        self._scale = 1.0
        self._recruited = np.zeros(len(MUSCLES), bool)
        self.place(self.home)
        needs = [self.recruit(direction).max() for direction in sphere_points(32) * self._mirror]
        self._scale = strength * float(np.median(needs))
        self.place(self.home)

    def place(self, wrist: Array) -> None:
        """Move the wrist to this point in the frame `shoulder`, or as near as the arm reaches."""
        self.points = self._points(wrist)
        posture = Posture.of_points(self.points[0], self.points[1], left=self._left)
        angles, self.jacobian = posture.angles[:4], posture.jacobian()
        stretch = (self._home_angles - angles) @ _LEVERS / _FIBRES
        levers = _LEVERS.copy()
        levers[3, levers[3] > 0] *= STRAIGHT_LEVER + (1 - STRAIGHT_LEVER) * np.sin(angles[3])
        pulls = self._scale * _STRENGTHS * np.exp(-((stretch / FORCE_LENGTH_WIDTH) ** 2))
        self.torques = levers * pulls  # of each muscle at full activation
        self._forces: Array = np.linalg.pinv(self.jacobian[:, :4].T) @ self.torques
        self._share_out()

    def recruit(self, force: Array) -> Array:
        """Return the activations of least squared sum that exert `force`; over 1 if too weak.

        This is non-negative least squares by Murty's method: the first muscle that is wrongly in
        or out changes sides, until none is. It starts from the last answer, which seldom changes.
        """
        if not np.count_nonzero(force):
            return np.zeros(len(MUSCLES))
        for _ in range(_MOST_CHANGES):
            demands = self._demands.dot(force)
            wrong = np.where(self._recruited, -demands, demands) > _ROUNDING
            if not wrong[first := wrong.argmax()]:
                break
            self._recruited[first] = not self._recruited[first]
            self._share_out()
        return np.maximum(demands, 0.0)

    def _share_out(self) -> None:
        """Update the matrix from force to each muscle's demand, given the recruited muscles."""
        slack = (np.abs(self.torques).max() / INSISTENCE) ** 2
        working = self.torques * self._recruited
        per_force = np.linalg.solve(working @ working.T + slack * np.eye(4), self.jacobian.T[:4])
        self._demands = self.torques.T @ per_force

    def force(self, activation: Array) -> Array:
        """Return the cuff force for these muscle activations; the straps take leftover torque."""
        return self._forces.dot(activation)

    def _points(self, wrist: Array) -> Array:
        """Return the positions of elbow and wrist, with the wrist brought within reach."""
        upper, fore = LENGTHS
        wrist = shortened(wrist, 0.99 * (upper + fore))
        distance = max(length(wrist), 0.05)
        along, side = wrist / distance, ELBOW_SIDE * self._mirror
        across = side - along * (side @ along)
        ahead = (distance**2 + upper**2 - fore**2) / (2 * distance)
        out = np.sqrt(upper**2 - ahead**2) / max(length(across), 1e-9)
        return np.array([along * ahead + across * out, wrist])
