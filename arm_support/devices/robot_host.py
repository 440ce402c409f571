"""The parameter `robot_host`, which all robots on a network share."""

from dataclasses import dataclass

from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter


@dataclass(frozen=True)
class RobotHostSettings(Settings):
    """Robot address."""

    robot_host: str = parameter("", "Address of the robot's controller")

    def required_by(self, robot: str) -> str:
        if not (host := self.robot_host.strip()):
            raise ArmSupportError(
                f"robot:={robot} needs the robot's address. Give robot_host:=ADDRESS."
            )
        return host
