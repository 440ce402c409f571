"""Reads the pattern model that a config or a profile names, and builds a decoder on it."""

import logging
from collections.abc import Sequence
from pathlib import Path

from arm_support.config import Config
from arm_support.control.muscles import MuscleSettings
from arm_support.decoding.armband import RotationMonitor
from arm_support.decoding.decoder import Decoder, check_stream
from arm_support.decoding.mapping import DIRECTIONS, MappingSettings
from arm_support.decoding.model import ModelSettings
from arm_support.decoding.pattern import KIND, PatternModel
from arm_support.decoding.pattern_decoder import TrainedDecoder, UntrainedDecoder
from arm_support.devices.replay import ReplaySettings, load_recording
from arm_support.errors import ArmSupportError
from arm_support.runtime.settings import RigSettings
from arm_support.storage.models import read_model
from arm_support.storage.profile import Profile


def _model_path(config: Config, profile: Profile) -> Path | None:
    given = config[ModelSettings].model
    return Path(given).expanduser() if given else profile.models.get(KIND)


def pattern_model(config: Config, profile: Profile) -> PatternModel | None:
    """Read the model in the parameter `model`, or else the profile's; None if there is neither."""
    path = _model_path(config, profile)
    return PatternModel.of(read_model(path, KIND)) if path else None


class PatternDecoders:
    """Builds a node's decoders. Those of one model file share a monitor of armband rotation."""

    def __init__(self) -> None:
        self._monitors: dict[object, RotationMonitor] = {}

    def make(
        self,
        config: Config,
        profile: Profile,
        muscles: MuscleSettings | None = None,
        ring: Sequence[str] = (),
        switch: str = "",
    ) -> Decoder:
        """Build an EMG decoder on the pattern model, or an untrained one if there is none.

        If the model's classes are named after `muscles`, they move in those muscles' directions.
        `ring` names the channels to record without a model, and `switch` one to leave out.
        """
        levels, path = (profile.muscles, profile.emg_unit), _model_path(config, profile)
        if not (path and (model := pattern_model(config, profile))):
            return UntrainedDecoder(config, *levels, ring, switch)
        classes = {name.casefold() for name in model.classes}
        if muscles and muscles.dof != 2:
            raise ArmSupportError("Regression moves in the plane. Leave out dof.")
        if muscles and classes & {name.casefold() for name in muscles.muscles}:
            motions, ways = muscles.muscles, muscles.directions
        else:
            motions, ways = config[MappingSettings].for_pattern(), DIRECTIONS
        real_robot = config[RigSettings].robot != "sim"
        decoder = TrainedDecoder(config, *levels, model, motions, ways, switch, real_robot)
        if decoder.rotation_monitor:
            version = path.resolve(), path.stat().st_mtime_ns
            decoder.rotation_monitor = self._monitors.setdefault(version, decoder.rotation_monitor)
        return decoder


def check_decoder(decoder: Decoder, config: Config, can_learn: bool) -> None:
    """Refuse, before any node starts, a decoder that could not work.

    With `can_learn` a missing model is fine, for the session can record one.
    """
    replays = config[RigSettings].emg == "replay"
    if isinstance(decoder, UntrainedDecoder) and (replays or not can_learn):
        raise ArmSupportError(
            "There is no model. Make one with `arm-support train pattern FILE --out MODEL`, "
            "and add model:=MODEL."
        )
    if isinstance(decoder, TrainedDecoder) and decoder.lacking:
        lacking = ", ".join(decoder.lacking)
        logging.getLogger(__name__).warning("The model lacks %s: nothing moves that way.", lacking)
    if replays:
        check_stream(decoder, load_recording(config).format, config[ReplaySettings].recording)
