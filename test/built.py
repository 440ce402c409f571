"""Messages as objects, field by field: what the product packs straight into bytes."""

from arm_support.storage.messages import TOPICS, Messages

from arm_support.control.geometry import BASE_FRAME, TASK_FRAME, quaternion_from_rotation
from arm_support.messages.cdr import typestore


class Built(Messages):
    def wrench(self, stamp, wrench, frame=TASK_FRAME):
        force, torque = self._vectors(wrench)
        body = self._class("geometry_msgs/msg/Wrench")(force=force, torque=torque)
        return self._class(TOPICS["ft/raw"])(header=self.header(stamp, frame), wrench=body)

    def command(self, stamp, twist):
        linear, angular = self._vectors(twist)
        body = self._class("geometry_msgs/msg/Twist")(linear=linear, angular=angular)
        header = self.header(stamp, BASE_FRAME)
        return self._class(TOPICS["robot/command"])(header=header, twist=body)

    def pose(self, stamp, pose, frame=BASE_FRAME):
        x, y, z, w = quaternion_from_rotation(pose.rotation)
        body = self._class("geometry_msgs/msg/Pose")(
            position=self._point(*pose.position),
            orientation=self._class("geometry_msgs/msg/Quaternion")(x=x, y=y, z=z, w=w),
        )
        return self._class(TOPICS["robot/pose"])(header=self.header(stamp, frame), pose=body)

    def emg(self, stamp, form, first_index, samples):
        low, high = form.limits or (0.0, 0.0)
        return self._class(TOPICS["emg/raw"])(
            header=self.header(stamp),
            channels=list(form.channels),
            unit=form.unit,
            rate_hz=float(form.rate_hz),
            range_min=float(low),
            range_max=float(high),
            first_index=first_index,
            samples=self._sequence("f", samples),
        )

    def activation(self, stamp, index, muscles, envelope, activation):
        return self._class(TOPICS["emg/activation"])(
            header=self.header(stamp),
            sample_index=index,
            muscles=list(muscles),
            envelope=self._sequence("d", envelope),
            activation=self._sequence("d", activation),
        )

    def _vectors(self, six):
        kind = self._class("geometry_msgs/msg/Vector3")
        return [kind(x=x, y=y, z=z) for x, y, z in six.reshape(2, 3).tolist()]


make = Built(typestore().types.get, numpy_sequences=True)
