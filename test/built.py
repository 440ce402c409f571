"""Builds message objects field by field, to check the product's packing and to write bags."""

import numpy as np

from arm_support.control.geometry import BASE_FRAME, TASK_FRAME, quaternion_from_rotation
from arm_support.messages import topics
from arm_support.messages.cdr import typestore
from arm_support.messages.topic import MessageFactory
from arm_support.messages.values import StampedCue


class Built(MessageFactory):
    def wrench(self, stamp, wrench, frame=TASK_FRAME):
        force, torque = self._vectors(wrench)
        body = self("geometry_msgs/msg/Wrench", force=force, torque=torque)
        return self(topics.FT_RAW.type, header=self.header(stamp, frame), wrench=body)

    def command(self, stamp, twist):
        linear, angular = self._vectors(twist)
        body = self("geometry_msgs/msg/Twist", linear=linear, angular=angular)
        return self(topics.ROBOT_COMMAND.type, header=self.header(stamp, BASE_FRAME), twist=body)

    def pose(self, stamp, pose, frame=BASE_FRAME):
        x, y, z, w = quaternion_from_rotation(pose.rotation)
        body = self(
            "geometry_msgs/msg/Pose",
            position=self.xyz("Point", *pose.position),
            orientation=self("geometry_msgs/msg/Quaternion", x=x, y=y, z=z, w=w),
        )
        return self(topics.ROBOT_POSE.type, header=self.header(stamp, frame), pose=body)

    def emg(self, stamp, form, first_index, samples):
        low, high = form.limits or (0.0, 0.0)
        return self(
            topics.EMG_RAW.type,
            header=self.header(stamp),
            channels=list(form.channels),
            unit=form.unit,
            rate_hz=float(form.rate_hz),
            range_min=float(low),
            range_max=float(high),
            first_index=first_index,
            samples=np.asarray(samples, np.float32),
        )

    def activation(self, stamp, index, muscles, envelope, activation):
        return self(
            topics.ACTIVATION.type,
            header=self.header(stamp),
            sample_index=index,
            muscles=list(muscles),
            envelope=np.asarray(envelope, float),
            activation=np.asarray(activation, float),
        )

    def cue(self, stamp, cue):
        return topics.CUE.build(self, StampedCue(stamp, cue))

    def state(self, stamp, label, cause="", reason=""):
        number = ("disabled", "enabled", "faulted").index(label)
        fields = self.header(stamp), number, label, cause, reason, False, True, 0, []
        return self._class(topics.STATE.type)(*fields)

    def _vectors(self, six):
        return [self.xyz("Vector3", *each) for each in six.reshape(2, 3)]


def serialised(message, **options):
    return bytes(typestore().serialize_cdr(message, message.__msgtype__, **options))


make = Built(typestore().types.get, numpy_sequences=True)
