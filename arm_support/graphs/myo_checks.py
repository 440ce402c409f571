"""What can be said against a model before any node starts."""

from collections.abc import Mapping
from typing import Any

from arm_support.control.modes import Mode
from arm_support.devices.replay import Replay
from arm_support.errors import ArmSupportError
from arm_support.storage.profile import Profile


def check_decoder(mode: Mode, values: Mapping[str, Any], profile: Profile | None) -> None:
    from arm_support.decoding.myo.decoders import UntrainedDecoder, check_stream  # slow to load
    from arm_support.storage.myo_decoders import myo_decoder

    decoder = myo_decoder(mode.name, values, profile)
    # Only myo_pattern, with a person at it, can go on to record a model.
    can_learn = mode.name == "myo_pattern" and values["emg"] != "replay"
    if isinstance(decoder, UntrainedDecoder) and not can_learn:
        raise ArmSupportError(
            "There is no model. Make one with `arm-support train pattern FILE --out MODEL`, "
            "and add model:=MODEL."
        )
    if values["emg"] == "replay":
        check_stream(decoder, Replay(values).load().format, values["recording"])
