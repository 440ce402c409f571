"""Checks that a graph's stroke limits are no wider than those in the participant's profile."""

from arm_support.config import Config
from arm_support.devices.fingers import FINGERS
from arm_support.errors import ArmSupportError
from arm_support.storage.profile import Profile

# Each limit, with the sign of a change that widens it.
_LIMITS = {"stroke_min": -1, "stroke_max": 1}
_ROUNDING = 1e-6  # m, the precision of a profile's file


def beyond_limits(config: Config, profile: Profile) -> str:
    """Describe the first limit that is wider than the profile allows; empty if there is none."""
    for name in (each for each in _LIMITS if each in profile.parameters):
        for finger, used, own in zip(
            FINGERS, config.values[name], profile.parameters[name], strict=True
        ):
            if _LIMITS[name] * (used - own) > _ROUNDING:
                return (
                    f"{name} lets the {finger} finger go to {1000 * used:g} mm, "
                    f"but the limit of {profile.code} is {1000 * own:g} mm."
                )
    return ""


def require_limits(config: Config, profile: Profile) -> None:
    """Refuse a profile with tighter limits than the running graph, whose own cannot change."""
    if beyond := beyond_limits(config, profile):
        raise ArmSupportError(f"This graph's {beyond} Start it again with participant:=PROFILE.")
