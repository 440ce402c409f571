"""The topics that we publish only for ROS's own tools: `/diagnostics` and `/tf`."""

from typing import Any

from arm_support.messages.conversions import build_quaternion
from arm_support.messages.topic import MessageFactory, Topic
from arm_support.messages.values import StampedPose, StateReport

_OK, _WARN, _ERROR = b"\0", b"\1", b"\2"


def _build_diagnostics(make: MessageFactory, message: tuple[str, StateReport]) -> Any:
    namespace, report = message
    status = make(
        "diagnostic_msgs/msg/DiagnosticStatus",
        level=_ERROR if report.cause else _WARN if report.blockers else _OK,
        name=f"{namespace}: supervisor",
        message=f"{report.state.name.lower()}: {report.reason}",
        hardware_id=namespace,
        values=[
            make("diagnostic_msgs/msg/KeyValue", key=each.cause.value, value=each.detail)
            for each in report.blockers
        ],
    )
    return make(DIAGNOSTICS.type, header=make.header(report.stamp), status=[status])


# Its value is the graph's namespace and state.
DIAGNOSTICS: Topic[tuple[str, StateReport]] = Topic(
    "/diagnostics", "diagnostic_msgs/msg/DiagnosticArray", _build_diagnostics
)


def tf_topic(name: str) -> Topic[StampedPose]:
    """Describe the topic on which a pose is published as the frame `endpoint`."""

    def build(make: MessageFactory, message: StampedPose) -> Any:
        transform = make(
            "geometry_msgs/msg/Transform",
            translation=make.xyz("Vector3", *message.pose.position),
            rotation=build_quaternion(make, message.pose.rotation),
        )
        stamped = make(
            "geometry_msgs/msg/TransformStamped",
            header=make.header(message.stamp, message.frame),
            child_frame_id="endpoint",
            transform=transform,
        )
        return make("tf2_msgs/msg/TFMessage", transforms=[stamped])

    return Topic(name, "tf2_msgs/msg/TFMessage", build, optional=True)
