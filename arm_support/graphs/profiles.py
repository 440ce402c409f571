"""The profile that a graph starts with."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from arm_support.control.modes import Mode
from arm_support.errors import ArmSupportError, unknown
from arm_support.graphs.arguments import Arguments, built_in_groups
from arm_support.graphs.families import FAMILIES
from arm_support.graphs.rules import check_person, names_profile
from arm_support.parameters import parameters_of
from arm_support.simulation.people import PEOPLE
from arm_support.storage.profile import PROFILE_NAME, Profile, load_profile


def starting_profile(
    mode: Mode, arguments: Arguments, say: Callable[[str], None]
) -> Profile | None:
    """The user's file; or else, where the signals are not a live person's, one made here."""
    values = arguments.values
    if names_profile(values):
        return profile_file(values)
    if values["participant"]:
        check_person(Profile(values["participant"], simulated=True), values)
    return FAMILIES[mode.family].made_profile(mode, values, say)


def apply_profile(profile: Profile, arguments: Arguments) -> None:
    """Puts the profile's values among the arguments, where the user has given none."""
    values = arguments.values
    check_person(profile, values)
    if "arm" in arguments.given and values["arm"] != profile.arm:
        raise ArmSupportError(f"The profile is for the {profile.arm} arm. Leave out 'arm'.")
    values["arm"] = profile.arm
    ours = values.keys() - arguments.given
    values |= {name: value for name, value in profile.parameters.items() if name in ours}


def tuned(mode: Mode, profile: Profile, arguments: Arguments) -> dict[str, Any]:
    """What was saved from the console's sliders in this mode, where the user has given no value."""
    groups, saved = built_in_groups(mode.family), profile.tuning.get(mode.name, {})
    live = {name: each for name, each in parameters_of(groups).items() if each.live}
    try:
        for name in sorted(saved.keys() - live.keys()):
            raise unknown("live parameter", name, live)
        values = {name: live[name].check(name, saved[name]) for name in saved}
        for group in groups:
            group.pick(arguments.values | values)
    except ArmSupportError as error:
        raise ArmSupportError(f"In the profile's tuning of {mode.name}: {error}") from None
    return {name: value for name, value in values.items() if name not in arguments.given}


def kept_profile(values: dict[str, Any], led_by_protocol: bool) -> str:
    """A session has its own copy of an earlier visit's profile."""
    if names_profile(values) and not led_by_protocol:
        return str(Path(values["participant"]).absolute())
    return str(Path(values["record"], PROFILE_NAME).absolute()) if values["record"] else ""


def profile_file(values: dict[str, Any]) -> Profile:
    path = Path(values["participant"])
    if not path.exists():
        raise ArmSupportError(
            f"participant:={path} is no file. Give a profile, or one of: {', '.join(PEOPLE)}."
        )
    return load_profile(path)
