"""The profile that a graph starts with."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from arm_support.control.modes import Mode
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import Arguments
from arm_support.graphs.families import FAMILIES
from arm_support.graphs.rules import check_person, names_profile
from arm_support.simulation.people import PEOPLE
from arm_support.storage.profile import Profile, load_profile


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


def profile_file(values: dict[str, Any]) -> Profile:
    path = Path(values["participant"])
    if not path.exists():
        raise ArmSupportError(
            f"participant:={path} is no file. Give a profile, or one of: {', '.join(PEOPLE)}."
        )
    return load_profile(path)
