"""Finds the profile that a graph starts with, and applies its parameters."""

from pathlib import Path
from typing import Any

from arm_support.config import Arguments, Config
from arm_support.control.mode import Mode
from arm_support.control.muscles import ArmSettings
from arm_support.errors import ArmSupportError, unknown
from arm_support.graphs.arguments import built_in_groups, check_person
from arm_support.modes import registry
from arm_support.modes.family import Say
from arm_support.modes.files import load_profile
from arm_support.parameters import parameters_of
from arm_support.runtime.settings import RigSettings, StartSettings
from arm_support.simulation.people import PEOPLE
from arm_support.storage.profile import PROFILE_NAME, Profile


def starting_profile(mode: Mode, config: Config, say: Say) -> Profile | None:
    """Read the participant's calibration file, or else make a profile if no signal is live."""
    start = config[StartSettings]
    if start.profile_file:
        return given_profile(start.profile_file)
    if start.participant:
        check_person(Profile(start.participant, simulated=True), config)
    return registry.family_of(mode.name).default_profile(mode, config, say)


def apply_profile(mode: Mode, profile: Profile, arguments: Arguments) -> None:
    """Put the profile's values among the arguments, where the user has given none."""
    check_person(profile, arguments.config)
    if "arm" in arguments.given and arguments[ArmSettings].arm != profile.arm:
        raise ArmSupportError(f"The profile is for the {profile.arm} arm. Leave out 'arm'.")
    known = arguments.config.values
    arguments.set_defaults(**{k: v for k, v in profile.parameters.items() if k in known})
    arguments.set(arm=profile.arm, **tuned(mode, profile, arguments))
    if profile.lines:
        arguments.set(sim_start=tuple(profile.lines.home.tolist()))
    if profile.heights:
        arguments.set(sim_height=profile.heights.lowest)


def tuned(mode: Mode, profile: Profile, arguments: Arguments) -> dict[str, Any]:
    """Return the console slider values saved for this mode, except those that the user gave."""
    groups = built_in_groups(registry.family_of(mode.name))
    saved = profile.tuning.get(mode.name, {})
    live = {name: each for name, each in parameters_of(groups).items() if each.live}
    try:
        for name in sorted(saved.keys() - live.keys()):
            raise unknown("live parameter", name, live)
        values = {name: live[name].check(name, saved[name]) for name in saved}
        config = arguments.config.replace(**values)
        for group in groups:
            config[group]  # for the rules between its parameters
    except ArmSupportError as error:
        raise ArmSupportError(f"In the profile's tuning of {mode.name}: {error}") from None
    return {name: value for name, value in values.items() if name not in arguments.given}


def kept_profile(config: Config, led_by_protocol: bool) -> str:
    """Return the path of the profile that outlasts the graph: the one given or a session's copy."""
    file, folder = config[StartSettings].profile_file, config[RigSettings].record
    if file and not led_by_protocol:
        return str(file.absolute())
    return str(Path(folder, PROFILE_NAME).absolute()) if folder else ""


def given_profile(path: Path) -> Profile:
    """Read the profile that `participant` names."""
    if not path.exists():
        raise ArmSupportError(
            f"participant:={path} is no file. Give a profile, or one of: {', '.join(PEOPLE)}."
        )
    return load_profile(path)
