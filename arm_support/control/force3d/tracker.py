"""The tracked elbow and wrist, checked and turned into a posture."""

from arm_support.arrays import Array
from arm_support.control.force3d.arm_model import (
    SHOULDER_FRAME,
    Posture,
    is_arm,
    jacobian_at,
    segment_lengths,
)
from arm_support.control.geometry import Pose
from arm_support.control.inputs import Liveness, SampleCheck
from arm_support.problems import Cause, Problem

ELBOW, WRIST = "arm/elbow", "arm/wrist"
# On top of `input_timeout`: trackers are slow, and postures change slowly, s.
GRACE = 0.15


class Tracker:
    """`posture` and `jacobian` are the last that an arm can have; None before the first."""

    def __init__(self, input_timeout: float, left: bool) -> None:
        self.posture: Posture | None = None
        self.jacobian: Array | None = None
        self._left = left
        self._elbow: Array | None = None
        self._checks = {topic: SampleCheck(topic) for topic in (ELBOW, WRIST)}
        self._alive = {topic: Liveness(topic, input_timeout + GRACE) for topic in (ELBOW, WRIST)}

    def on_pose(self, now: float, stamp: float, topic: str, frame: str, pose: Pose) -> bool:
        """Whether there is a new posture. The wrist's y axis points along the thumb."""
        check = self._checks[topic]
        if not (check.in_frame(now, frame, SHOULDER_FRAME) and check.accept(now, stamp, *pose)):
            return False
        self._alive[topic].heard(now)
        if topic == ELBOW:
            self._elbow = pose.position
        if topic == ELBOW or self._elbow is None:
            return False
        if not is_arm(self._elbow, pose.position):
            upper, fore = segment_lengths(self._elbow, pose.position)
            detail = (
                f"the tracked upper arm is {upper:.3g} m long and the forearm {fore:.3g} m; "
                "publish metres from the shoulder"
            )
            check.recent.note(now, Cause.INPUT_INVALID, detail)
            return False
        self.posture = Posture.of_points(
            self._elbow, pose.position, pose.rotation[:, 1], self._left
        )
        self.jacobian = jacobian_at(self._elbow, pose.position)
        return True

    def problems(self, now: float) -> list[Problem]:
        problems = [each for check in self._checks.values() for each in check.recent.current(now)]
        return problems + [each for alive in self._alive.values() for each in alive.problems(now)]
