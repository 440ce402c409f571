"""The endpoint on `/tf`, where that message is installed: pip does not have it."""

from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import Transform, TransformStamped, Vector3
from rclpy.node import Node


def tf_publisher(node: Node) -> Callable[[Any], None]:
    """A function that publishes a `PoseStamped` as the frame `endpoint`."""
    try:
        from tf2_msgs.msg import TFMessage
    except ImportError:
        return lambda pose: None
    publisher = node.create_publisher(TFMessage, "/tf", 100)

    def publish(pose: Any) -> None:
        p = pose.pose.position
        move = Transform(translation=Vector3(x=p.x, y=p.y, z=p.z), rotation=pose.pose.orientation)
        stamped = TransformStamped(header=pose.header, child_frame_id="endpoint", transform=move)
        publisher.publish(TFMessage(transforms=[stamped]))

    return publish
