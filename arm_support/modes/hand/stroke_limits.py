"""A profile's stroke limits, against those that a graph of `hand` is given."""

from arm_support.config import Config
from arm_support.devices.fingers import FINGERS
from arm_support.errors import ArmSupportError
from arm_support.storage.profile import Profile

# Each limit, with the sign of a change that widens it.
_LIMITS = {"stroke_min": -1, "stroke_max": 1}
_ROUNDING = 1e-6  # m, of a profile's file


def beyond_limits(config: Config, profile: Profile) -> str:
    """Says which value would let a finger go further than the profile allows, if any."""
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
    """For a graph that is running with these values, whose limits cannot change."""
    if beyond := beyond_limits(config, profile):
        raise ArmSupportError(f"This graph's {beyond} Start it again with participant:=PROFILE.")
