"""Subscriptions that leave out, or report, the samples that cannot be used."""

from collections.abc import Callable

from arm_support.control.geometry import BASE_FRAME, Pose
from arm_support.messages import topics
from arm_support.messages.values import EmgBlock, StampedPose
from arm_support.runtime.host import Host
from arm_support.safety.stream_checks import SampleCheck


def subscribe_to_robot(host: Host, callback: Callable[[int, Pose], None]) -> None:
    """Call `callback` with each usable stamp and pose. The controller reports the others."""
    check, clock = SampleCheck(topics.ROBOT_POSE.name), host.clock

    def on_pose(message: StampedPose) -> None:
        stamp, frame, pose = message
        if frame == BASE_FRAME and check.accept(clock.now(), clock.time_of(stamp), *pose):
            callback(stamp, pose)

    host.subscribe(topics.ROBOT_POSE, on_pose)


def subscribe_to_emg(
    host: Host, callback: Callable[[float, EmgBlock], None], refuse: Callable[[float, str], None]
) -> None:
    """Call `callback` with the time and each well-formed block, and `refuse` with each flaw."""

    def on_block(block: EmgBlock) -> None:
        if block.flaw:
            refuse(host.clock.now(), block.flaw)
        else:
            callback(host.clock.now(), block)

    host.subscribe(topics.EMG_RAW, on_block)
