"""`emg/raw` and the tracked arm to `intent`, the force's size, joint angles and the ellipsoid."""

import math
import time
from functools import partial
from typing import Any

import numpy as np
from visualization_msgs.msg import Marker

from arm_support.control.force3d.arm_model import JOINTS, SHOULDER_FRAME
from arm_support.control.force3d.tracker import ELBOW, WRIST
from arm_support.control.geometry import BASE_FRAME, Pose, TaskFrame, TaskSettings
from arm_support.decoding.force3d.intent import ForceIntent
from arm_support.decoding.force3d.manipulability import Ellipsoid
from arm_support.errors import ArmSupportError
from arm_support.nodes.intent import IntentNode
from arm_support.nodes.transport import make, publisher, stamp_or_now, subscribe
from arm_support.problems import Problem
from arm_support.storage.force_files import force_model_of
from arm_support.storage.messages import emg_of, pose_of
from arm_support.storage.profile import Profile

SHOW_PERIOD = 0.05  # s
# The marker's length for a force of 1 N per N m, m.
MARKER_SCALE = 0.02


class ForceDecoderNode(IntentNode):
    """The yaw torque comes from `ft/wrench`, as in `semg`."""

    def __init__(self) -> None:
        super().__init__("emg_force")
        self._decoder = ForceIntent(self.values)
        self._torque = 0.0
        self._endpoint: Any = None
        self._shown = -math.inf
        # No real arm follows a simulated robot, and a recorded one follows none.
        tracker, robot = self.values["tracker"], self.values["robot"]
        self._in_cuff = tracker == "sim" or (tracker == "external" and robot != "sim")
        topics = ("emg/activation", "force/estimate", "arm/joint_states", "arm/ellipsoid")
        self._out = {topic: publisher(self, topic) for topic in topics}
        subscribe(self, "emg/raw", self._on_block)
        subscribe(self, "robot/pose", partial(setattr, self, "_endpoint"), depth=1)
        if self.values["ft"] != "none":
            subscribe(self, "ft/wrench", self._on_wrench)
        if self.values["tracker"] != "none":
            for topic in (ELBOW, WRIST):
                subscribe(self, topic, partial(self._on_tracked, topic))

    def use_profile(self, profile: Profile | None) -> None:
        self._decoder.use_model(force_model_of(profile))

    def problems(self, now: float) -> list[Problem]:
        return self._decoder.problems(now)

    def _on_wrench(self, message: Any) -> None:
        self._torque = message.wrench.torque.z

    def _on_block(self, message: Any) -> None:
        now, stamp, decoder = time.monotonic(), stamp_or_now(message), self._decoder
        try:
            form, samples = emg_of(message)
        except ArmSupportError as error:
            return decoder.refuse(now, str(error))
        if decoded := decoder.process(now, stamp * 1e-9, form, message.first_index, samples):
            self.publish_intent(stamp, np.array([*decoded.force, 0.0, 0.0, self._torque]))
            newest = message.first_index + len(samples) - 1
            activation = make.activation(stamp, newest, decoder.muscles, *decoded[:2])
            self._out["emg/activation"].publish(activation)
            if decoded.sizes:
                estimate = make.build("force/estimate", stamp, **decoded.sizes)
                self._out["force/estimate"].publish(estimate)

    def _on_tracked(self, topic: str, message: Any) -> None:
        now, stamp, tracker = time.monotonic(), stamp_or_now(message), self._decoder.tracker
        frame, cuff = message.header.frame_id, None
        if self._in_cuff and self._endpoint:
            cuff = self._task().points_from_base(pose_of(self._endpoint).position)
        fresh = tracker.on_pose(now, stamp * 1e-9, topic, frame, pose_of(message), cuff)
        if not (fresh and tracker.posture and now - self._shown >= SHOW_PERIOD):
            return
        self._shown, angles = now, tracker.posture.angles
        joints = make.build(
            "arm/joint_states", stamp, SHOULDER_FRAME, name=list(JOINTS), position=angles
        )
        self._out["arm/joint_states"].publish(joints)
        if self._endpoint and tracker.jacobian is not None:
            self._show_ellipsoid(stamp, Ellipsoid.of(tracker.jacobian))

    def _task(self) -> TaskFrame:
        return TaskFrame(TaskSettings.pick(self.values))

    def _show_ellipsoid(self, stamp: int, ellipsoid: Ellipsoid) -> None:
        """At the cuff and in `base`, so that nobody need say where the shoulder is."""
        to_base = self._task().rotation_task_to_base
        pose = Pose(pose_of(self._endpoint).position, to_base @ ellipsoid.axes)
        marker = Marker(header=make.header(stamp, BASE_FRAME), ns="force", type=Marker.SPHERE)
        marker.pose = make.pose(stamp, pose).pose
        marker.scale.x, marker.scale.y, marker.scale.z = (MARKER_SCALE * ellipsoid.radii).tolist()
        marker.color.g, marker.color.b, marker.color.a = 0.45, 0.7, 0.5
        marker.lifetime.sec = 1  # it must not outlast a tracker that has fallen silent
        self._out["arm/ellipsoid"].publish(marker)
