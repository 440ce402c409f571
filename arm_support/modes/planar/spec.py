"""Declares the planar family of control modes (`semg`, `fsc`, `fnc`) to the shared code."""

from typing import Any

from arm_support.components.arm_controller import ArmControllerComponent
from arm_support.components.participant import ArmParticipantComponent
from arm_support.components.pattern_models import PatternDecoders, check_decoder
from arm_support.components.velocity_bridge import VelocityBridgeComponent
from arm_support.components.wrench import WrenchComponent
from arm_support.config import Arguments, Config
from arm_support.control.geometry import TaskSettings
from arm_support.control.mode import Mode
from arm_support.control.muscles import MuscleSettings
from arm_support.control.workspace import DofSettings
from arm_support.control.wrench import SensorSettings
from arm_support.decoding.model import ModelSettings
from arm_support.decoding.pattern_settings import REGRESSION, DecoderSettings
from arm_support.errors import ArmSupportError
from arm_support.messages import topics
from arm_support.modes.default_profiles import profile_from_recording, profile_with_range
from arm_support.modes.family import (
    Demo,
    Family,
    Say,
    arm_processes,
    ignored_by_arm,
    require_force_sensor,
)
from arm_support.modes.files import parse_protocol
from arm_support.modes.planar.components import CompensatorComponent, EmgForceComponent
from arm_support.modes.simulated_sessions import calibrate_in_lockstep
from arm_support.parameters import parameters_of
from arm_support.protocols.steps import Protocol, Step
from arm_support.runtime.settings import GraphSettings, RigSettings, StartSettings
from arm_support.signals.emg import EmgFormat, EnvelopeSettings
from arm_support.simulation.people import Person
from arm_support.storage.profile import Profile

# The parameter that each of these calibrations measures.
_MEASURES = {"table": "task_rpy", "payload": "payload_mass"}
# Nobody is in the cuff, so a busy laptop may stall for longer than a real rig is allowed to.
_DEMO_ARGUMENTS = {
    "participant": "brooke5",
    "emg": "none",
    "input_timeout": "1",
    "command_timeout": "1",
    "min_input_rate": "10",
    "following_tolerance": "0.1",
}


class Planar(Family):
    MODES = (
        Mode("semg", "sEMG", "planar", "emg_force"),
        Mode("fsc", "FSC", "planar", "compensator", uses_emg=False, compensates=True),
        Mode("fnc", "FNC", "planar", "compensator", uses_emg=False),
    )
    COMPONENTS = {
        "participant": ArmParticipantComponent,
        "wrench": WrenchComponent,
        "emg_force": EmgForceComponent,
        "compensator": CompensatorComponent,
        "controller": ArmControllerComponent,
        "robot_bridge": VelocityBridgeComponent,
    }
    TOPICS = (topics.STEERS_HEIGHT,)
    CALIBRATED = TaskSettings.parameters() | {
        name: SensorSettings.parameters()[name] for name in ("payload_mass", "payload_centre")
    }

    def processes(self, mode: Mode, config: Config, every_mode: bool) -> dict[str, str]:
        rig = config[RigSettings]
        from_emg = ["emg_force"] * (mode.uses_emg or (every_mode and rig.emg != "none"))
        return arm_processes(rig, *from_emg, *["compensator"] * (every_mode or not mode.uses_emg))

    def simulation(self, mode: Mode, config: Config, repetitions: int | None) -> Protocol:
        if config[DofSettings].dof == 3:
            return space_protocol(mode, repetitions or 1)
        first = [{"calibrate": name} for name in ("tare", "range", "strength")]
        return _tracing(mode, [*first, {"rest": 30}], {"calibrate": "stiffness"}, repetitions or 3)

    def complete(self, mode: Mode, arguments: Arguments, led_by_protocol: bool) -> None:
        # A simulated session has every mode, and so EMG.
        if not (led_by_protocol and arguments[RigSettings].ft == "sim"):
            super().complete(mode, arguments, led_by_protocol)
        if led_by_protocol:
            require_force_sensor(arguments[RigSettings])

    def ignored(self, mode: Mode, config: Config) -> dict[str, str]:
        nodes, reasons = config[GraphSettings].nodes, {}
        if "compensator" not in nodes:
            reasons["max_vertical_force"] = "it guards fsc and fnc. Use max_force"
        if "emg_force" not in nodes:
            names = ["switch_threshold", "switch_time", *parameters_of(REGRESSION)]
            reasons |= dict.fromkeys(names, "it is for semg")
        elif config[DecoderSettings].decoder != "regression":
            names = ["model", "watch_armband", "mapping", "motions"]
            reasons |= dict.fromkeys(names, "it needs decoder:=regression")
        if config[RigSettings].emg == "none":
            reasons |= dict.fromkeys(EnvelopeSettings.parameters(), "there is no EMG")
            reasons |= dict.fromkeys(["muscles_x", "muscles_y"], "there is no EMG")
        return reasons | ignored_by_arm(config)

    def default_profile(self, mode: Mode, config: Config, say: Say) -> Profile | None:
        source = config[RigSettings].emg if mode.uses_emg else config[RigSettings].ft
        if source == "replay" and config[DecoderSettings].decoder != "regression":
            say("No profile: rest and maximum are taken from the recording itself.")
            muscles = config[MuscleSettings].muscles
            return profile_from_recording(config, muscles, "muscles_x and muscles_y")
        if source != "sim":
            return None
        if config[DofSettings].dof == 3:
            sweep = {"calibrate": "weight", "seconds": 80, "speed": 0.15}
            steps = [{"calibrate": "muscles"} if mode.uses_emg else sweep]
            protocol = parse_protocol({"countdown": 0, "dof": 3, "steps": steps})
        elif mode.uses_emg or mode.compensates:
            protocol = quick_protocol(mode, 0)
        else:
            return self.initial_profile(self.person(config), config)
        return calibrate_in_lockstep(mode, config, protocol, say)

    def initial_profile(self, person: Person, config: Config) -> Profile:
        return profile_with_range(person, config)

    def check_recording(self, mode: Mode, config: Config, form: EmgFormat) -> None:
        if mode.uses_emg and config[DecoderSettings].decoder != "regression":
            config[MuscleSettings].columns(form.channels)

    def check_profile(self, mode: Mode, config: Config, profile: Profile) -> None:
        # Also in a force mode, for a session may come to semg later.
        if config[DecoderSettings].decoder == "regression":
            decoder = PatternDecoders().make(config, profile, config[MuscleSettings])
            check_decoder(decoder, config, can_learn=False)
        elif config[ModelSettings].model and mode.uses_emg:
            raise ArmSupportError(
                "In semg a model serves only the regression. Add decoder:=regression."
            )

    def reason_to_skip(self, step: Step, arguments: Arguments) -> str:
        rig, in_space = arguments[RigSettings], arguments[DofSettings].dof == 3
        if rig.emg == "none" and (step.mode == "semg" or step.subject == "muscles"):
            return "there is no EMG"
        if arguments[DecoderSettings].decoder == "regression" and step.subject == "muscles":
            return "the regression reads the channels of its model"
        if not in_space and (step.kind == "reach" or step.subject in ("height", "weight")):
            return "it needs dof:=3"
        if step.kind == "calibrate" and step.subject in _MEASURES:
            if _MEASURES[step.subject] in arguments.given:
                return f"{_MEASURES[step.subject]} is given"
            if rig.robot == "sim" or arguments[StartSettings].rehearse:
                return "a simulated robot cannot be moved by hand"
        return ""

    def demo(self, mode: Mode) -> Demo:
        introduction = (
            "A simulated man with 6 N of strength traces five lines, "
            "his arm's stiffness compensated."
        )
        return Demo(introduction, _DEMO_ARGUMENTS, quick_protocol(mode, 1))


def quick_protocol(mode: Mode, repetitions: int) -> Protocol:
    """Build a short line-tracing protocol: only needed calibrations, a coarse stiffness sweep."""
    return _tracing(mode, [], {"calibrate": "stiffness", "rows": 4, "speed": 0.12}, repetitions)


def space_protocol(mode: Mode, repetitions: int) -> Protocol:
    """Build the protocol for 3D reaching (`dof:=3`): the calibrations, a rest, then the task."""
    names = ("tare", "range", "height", "muscles" if mode.uses_emg else "weight")
    task = {"reach": mode.name, "repetitions": repetitions, "rest": 10, "lines": [2, 3, 4]}
    steps = [*({"calibrate": name} for name in names), {"rest": 30}, task]
    return parse_protocol({"countdown": 0, "dof": 3, "steps": steps})


def _tracing(mode: Mode, first: list[Any], sweep: dict[str, Any], repetitions: int) -> Protocol:
    steps = first + [{"calibrate": "muscles"}] * mode.uses_emg + [sweep] * mode.compensates
    steps += [{"trace": mode.name, "repetitions": repetitions, "rest": 10}] * bool(repetitions)
    return parse_protocol({"countdown": 0, "steps": steps})
