"""The profile that a graph starts with."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from arm_support.control.modes import Mode
from arm_support.control.muscles import MuscleSettings
from arm_support.devices.replay import Replay
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import Arguments
from arm_support.graphs.rules import check_person, names_profile
from arm_support.protocols.session import CALIBRATE
from arm_support.protocols.simulated import intake, quick_protocol
from arm_support.signals.emg import EnvelopeSettings
from arm_support.simulation.people import PEOPLE, Person
from arm_support.storage.profile import Profile, load_profile

DEFAULT_PERSON = "brooke5"


def simulated_person(*names: str) -> Person:
    """The first of `names` that is a simulated person's."""
    return next(PEOPLE[name] for name in (*names, DEFAULT_PERSON) if name in PEOPLE)


def starting_profile(
    mode: Mode, arguments: Arguments, say: Callable[[str], None]
) -> Profile | None:
    """The user's file; or else, where the signals are not a live person's, one made here."""
    values = arguments.values
    if names_profile(values):
        return profile_file(values)
    if values["participant"]:
        check_person(Profile(values["participant"], simulated=True), values)
    source = values["emg" if mode.uses_emg else "ft"]
    if source == "replay":
        say("No profile: rest and maximum are taken from the recording itself.")
        return _from_recording(values)
    if source != "sim":
        return None
    person = simulated_person(values["participant"])
    profile = intake(person, values)
    if mode.uses_emg or mode.compensates:
        say(f"Calibrating the simulated participant {person.name} in lockstep.")
        return _calibrated_in_lockstep(mode, values, person, profile)
    return profile


def apply_profile(profile: Profile, arguments: Arguments) -> None:
    """Puts the profile's values among the arguments, where the user has given none."""
    values = arguments.values
    check_person(profile, values)
    if "arm" in arguments.given and values["arm"] != profile.arm:
        raise ArmSupportError(f"The profile is for the {profile.arm} arm. Leave out 'arm'.")
    values["arm"] = profile.arm
    values |= {name: v for name, v in profile.parameters.items() if name not in arguments.given}


def profile_file(values: dict[str, Any]) -> Profile:
    path = Path(values["participant"])
    if not path.exists():
        raise ArmSupportError(
            f"participant:={path} is no file. Give a profile, or one of: {', '.join(PEOPLE)}."
        )
    return load_profile(path)


def _calibrated_in_lockstep(
    mode: Mode, values: dict[str, Any], person: Person, profile: Profile
) -> Profile:
    # Late, so that a real rig starts without the simulator's libraries.
    from arm_support.protocols.lockstep import lockstep_visit

    visit = lockstep_visit(mode, values, person, profile, None, lambda text: None)
    (step,) = quick_protocol(mode, repetitions=0).steps
    return CALIBRATE[step.subject](visit, **step.options)[0]


def _from_recording(values: dict[str, Any]) -> Profile:
    from arm_support.signals.envelope import levels_within  # late: SciPy is slow to load

    form, samples = Replay(values).load()
    muscles = MuscleSettings.pick(values)
    driving = samples[:, muscles.columns(form.channels)]
    levels = levels_within(driving, form.rate_hz, EnvelopeSettings.pick(values))
    by_muscle = dict(zip(muscles.muscles, levels, strict=True))
    for name, each in by_muscle.items():
        if not each.rest < each.mvic:
            raise ArmSupportError(
                f"The channel {name} of {values['recording']} is flat or holds NaN. "
                "Choose other channels with muscles_x and muscles_y."
            )
    # Marked as simulated, so that a real robot refuses it later too.
    return Profile("replay", muscles.arm, simulated=True, emg_unit=form.unit, muscles=by_muscle)
