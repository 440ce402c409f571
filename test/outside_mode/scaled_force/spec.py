"""What the mode consists of."""

from arm_support.components.arm_controller import ArmControllerComponent
from arm_support.components.velocity_bridge import VelocityBridgeComponent
from arm_support.components.wrench import WrenchComponent
from arm_support.control.mode import Mode
from arm_support.modes.family import Family
from arm_support.modes.files import parse_protocol

from .components import PUSH, Pusher, Scaler


class Scaled(Family):
    MODES = (Mode("scaled", "Scaled force", "scaled", intent_node="scaler", uses_emg=False),)
    COMPONENTS = {
        "participant": Pusher,
        "wrench": WrenchComponent,
        "scaler": Scaler,
        "controller": ArmControllerComponent,
        "robot_bridge": VelocityBridgeComponent,
    }
    PROFILE_ENTRIES = (PUSH,)

    def simulation(self, mode, config, repetitions):
        steps = [{"calibrate": "push"}, {"glide": 0.5}]
        return parse_protocol({"mode": mode.name, "countdown": 0, "steps": steps})
