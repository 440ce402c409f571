"""Loads the models and postures of `hand`: from the arguments, or else from the profile."""

from dataclasses import replace
from pathlib import Path

from arm_support.config import Config
from arm_support.decoding.model import Model
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.bone_files import read_bones
from arm_support.modes.hand.decoder import HandModels
from arm_support.modes.hand.intention import HandSettings
from arm_support.modes.hand.kinematics import FingerSettings, Linkage
from arm_support.modes.hand.references import References, find_references
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.models import add_model, read_model
from arm_support.storage.profile import Profile


def hand_models(config: Config, profile: Profile) -> HandModels:
    settings, own = config[HandSettings], profile.models

    def model(kind: str, given: str) -> Model | None:
        path = Path(given).expanduser() if given else own.get(kind)
        return read_model(path, kind) if path else None

    return HandModels(
        settings,
        model("intention", settings.intention_model),
        model("effort", settings.effort_model),
    )


def hand_references(config: Config) -> References:
    if not (file := config[HandSettings].bone_file):
        return config[References]
    # The rate and the unit that are given are those of a replayed EMG file.
    options = replace(config[ReadingSettings], recording_rate=0.0, recording_unit="")
    times, bones = read_bones(Path(file).expanduser(), options)
    try:
        return find_references(times, bones, Linkage(config[FingerSettings]))
    except ArmSupportError as error:
        raise ArmSupportError(f"{file}: {error}") from None


def with_models(profile: Profile, folder: Path, *models: Model) -> Profile:
    files = {model.kind: add_model(folder, model) for model in models}
    return replace(profile, models={**profile.models, **files})
