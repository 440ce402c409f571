"""Refuses combinations of arguments that make no sense, or would move a real arm unasked."""

from arm_support.config import Config
from arm_support.control.mode import Mode
from arm_support.devices.registry import drivers
from arm_support.devices.replay import ReplaySettings
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import WITHOUT_DRIVER
from arm_support.runtime.settings import RigSettings, StartSettings
from arm_support.storage.profile import Profile

_REHEARSE = "With nobody in the cuff, rehearse:=true allows it."


def check_rig(mode: Mode, config: Config) -> None:
    """Refuse a rig that lacks the mode's sensor, or drives a real robot by made-up signals."""
    devices = config[RigSettings].devices
    emg, ft, robot = devices.values()
    if config[ReplaySettings].recording and emg != "replay":
        raise ArmSupportError("recording:= is only played with emg:=replay. Add that.")
    needed = "emg" if mode.uses_emg else "ft"
    if devices[needed] == "none":
        raise ArmSupportError(f"{mode.name} cannot run with {needed}:=none. Name a source.")
    if ft not in (*WITHOUT_DRIVER["ft"], *drivers("ft"), robot):
        raise ArmSupportError(f"ft:={ft} is that robot's own sensor. Add robot:={ft}.")
    if robot == "sim":
        return
    if emg == "replay" and mode.uses_emg and not config[StartSettings].profile_file:
        raise ArmSupportError(
            "A replay without a profile takes rest and maximum from the recording, which is "
            "never allowed with a real robot. Give participant:=PROFILE, or use robot:=sim."
        )
    if config[StartSettings].rehearse:
        return
    if emg == "replay" and mode.uses_emg:
        raise ArmSupportError(
            f"A recording would move the arm in robot:={robot} unasked. {_REHEARSE}"
        )
    for kind in ("emg", "ft"):
        if devices[kind] == "sim":
            raise ArmSupportError(
                f"{kind} is simulated but robot:={robot} is real, so the arm would move unasked. "
                f"Name the real source with {kind}:=. {_REHEARSE}"
            )


def check_person(profile: Profile, config: Config) -> None:
    """Refuse a simulated person's profile with a real robot, except in a rehearsal."""
    if (
        profile.simulated
        and config[RigSettings].robot != "sim"
        and not config[StartSettings].rehearse
    ):
        raise ArmSupportError(
            f"'{profile.code}' is a simulated person, whose calibration would move a "
            f"real arm unasked. Give the participant's own profile. {_REHEARSE}"
        )
