"""Declares the myocontrol family of modes (`myo_direct`, `myo_pattern`) to the shared code."""

import shutil
from dataclasses import replace
from pathlib import Path
from typing import Any

from arm_support.components.pattern_models import PatternDecoders, check_decoder
from arm_support.components.velocity_bridge import VelocityBridgeComponent
from arm_support.components.wrench import WrenchComponent
from arm_support.config import Arguments, Config
from arm_support.control.mode import Mode
from arm_support.control.workspace import DofSettings
from arm_support.decoding.mapping import MappingSettings
from arm_support.decoding.model import ModelSettings
from arm_support.decoding.pattern_settings import DecoderSettings, PatternSettings
from arm_support.errors import ArmSupportError
from arm_support.modes.default_profiles import profile_from_recording, scratch_folder
from arm_support.modes.family import (
    YAW_PARAMETERS,
    Family,
    Say,
    ignored_by_arm,
    ignored_muscle_pairs,
    require_force_sensor,
)
from arm_support.modes.files import parse_protocol
from arm_support.modes.myo.components import (
    CursorControllerComponent,
    ForearmComponent,
    MyoDecoderComponent,
    make_decoder,
)
from arm_support.modes.myo.cursor import CursorSettings, MyoContext, is_cursor
from arm_support.modes.myo.direct import DirectSettings
from arm_support.modes.myo.messages import MYOCONTROL
from arm_support.modes.simulated_sessions import calibrate_in_lockstep
from arm_support.parameters import parameters_of
from arm_support.protocols.steps import Protocol
from arm_support.runtime.settings import RigSettings
from arm_support.storage.profile import Profile
from arm_support.storage.text import new_folder

# A real robot's defaults. They are those of semg, where a maximal contraction is 1 N too.
ROBOT_FEEL = {"mass": 10.0, "damping": 10.0}
# The first trials of each target, which are practice.
DROPPED = 2
# Trials of each target that `simulate` scores, unless it is told; the paper scores eight.
SIMULATED_TRIALS = 3
_MVC: dict[str, Any] = {"calibrate": "mvc"}


class Myo(Family):
    MODES = (
        Mode("myo_direct", "Direct control", "myo", "myo_decoder"),
        Mode("myo_pattern", "Pattern recognition", "myo", "myo_decoder"),
    )
    COMPONENTS = {
        "participant": ForearmComponent,
        "wrench": WrenchComponent,
        "myo_decoder": MyoDecoderComponent,
        "controller": CursorControllerComponent,
        "robot_bridge": VelocityBridgeComponent,
    }
    TOPICS = (MYOCONTROL,)
    CONTEXT = MyoContext
    CALIBRATED = {
        name: parameters_of([CursorSettings, DirectSettings])[name]
        for name in ("cursor_inertia", "cursor_damping", "myo_switch_threshold")
    }
    MODELS = {"pattern": f"{__package__}.train_pattern"}

    def simulation(self, mode: Mode, config: Config, repetitions: int | None) -> Protocol:
        steps = [_MVC, *[{"calibrate": "motions"}] * (mode.name == "myo_pattern")]
        trials = {"reach": mode.name, "trials": DROPPED + (repetitions or SIMULATED_TRIALS)}
        for targets in ([1, 2, 3, 4], [5, 6, 7, 8]):
            steps += [{"rest": 10}, {**trials, "dropped": DROPPED, "targets": targets}]
        return parse_protocol({"mode": mode.name, "countdown": 0, "steps": steps})

    def complete(self, mode: Mode, arguments: Arguments, led_by_protocol: bool) -> None:
        if is_cursor(arguments.config):
            arguments.set_defaults(ft="none")
        else:
            arguments.set_defaults(**ROBOT_FEEL)
            if led_by_protocol:
                require_force_sensor(arguments[RigSettings])
        if arguments[DofSettings].dof != 2:
            raise ArmSupportError("Myocontrol moves in the plane. Leave out dof.")
        direct = mode.name == "myo_direct"
        has_model = arguments[ModelSettings].model or arguments[DecoderSettings].decoder != "paper"
        if direct and has_model and not led_by_protocol:
            raise ArmSupportError("Direct control has no model or regression. Run myo_pattern.")
        mapping = arguments[MappingSettings]
        mapping.for_direct() if direct else mapping.for_pattern()

    def ignored(self, mode: Mode, config: Config) -> dict[str, str]:
        if is_cursor(config):
            reason = (
                "it is for a robot. The cursor has cursor_preset, cursor_inertia and cursor_damping"
            )
            reasons = dict.fromkeys(ROBOT_FEEL, reason)
        else:
            reason = "it is for the cursor. A robot has mass and damping"
            reasons = dict.fromkeys(
                [*CursorSettings.parameters(), "sim_start", "sim_height"], reason
            )
        if mode.name == "myo_direct":
            names = [*parameters_of([DecoderSettings, ModelSettings, PatternSettings])]
            reasons |= dict.fromkeys(names, "it is for myo_pattern")
        else:
            names = ["flexor", "extensor", "myo_switch_threshold", "myo_switch_time"]
            reasons |= dict.fromkeys(names, "it is for myo_direct")
        reasons |= ignored_by_arm(config) | dict.fromkeys(YAW_PARAMETERS, "myocontrol has no yaw")
        return reasons | ignored_muscle_pairs(
            config, "myocontrol has flexor, extensor and myo_ring"
        )

    def simulated_rig(self, mode: Mode, config: Config) -> dict[str, Any]:
        return {"ft": "none"}

    def default_profile(self, mode: Mode, config: Config, say: Say) -> Profile | None:
        rig, direct = config[RigSettings], mode.name == "myo_direct"
        if rig.emg == "replay" and direct:
            say("No profile: rest and maximum are taken from the recording itself.")
            channels = config[DirectSettings].channels
            return profile_from_recording(config, channels, "flexor, extensor and myo_switch")
        if rig.emg != "sim":
            return None
        # The least that lets the person steer, so that the graph starts soon.
        trains = not (direct or config[ModelSettings].model)
        step = {"calibrate": "motions", "repetitions": 1} if trains else _MVC
        protocol = parse_protocol({"mode": mode.name, "steps": [step]})
        folder = scratch_folder() if trains else None  # a model is trained from a bag
        profile = calibrate_in_lockstep(mode, config, protocol, say, folder)
        return _with_lasting_models(profile, rig.record)

    def check_profile(self, mode: Mode, config: Config, profile: Profile) -> None:
        decoder = make_decoder(mode.name, config, profile, PatternDecoders())
        check_decoder(decoder, config, can_learn=True)


def _with_lasting_models(profile: Profile, record: str) -> Profile:
    """Copy the models into the session folder, so that a recorded profile can still find them."""
    if not (record and profile.models):
        return profile
    folder = new_folder(Path(record, "models").absolute())
    models = {use: Path(shutil.copy(file, folder)) for use, file in profile.models.items()}
    return replace(profile, models=models)
