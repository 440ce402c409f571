"""The parameters of the trained decoders, and of their training."""

from dataclasses import dataclass

from arm_support.decoding.mapping import MappingSettings
from arm_support.decoding.model import ModelSettings
from arm_support.parameters import Settings, parameter


@dataclass(frozen=True)
class DecoderSettings(Settings):
    """Choice of decoder."""

    decoder: str = parameter(
        "paper",
        "The mode's own decoder, or in `myo_pattern` and `semg` regression from a pattern model",
        choices=("paper", "regression"),
        at_rest=True,
    )
    watch_armband: bool = parameter(True, "Fault if contractions look as if the electrodes turned")


@dataclass(frozen=True)
class PatternSettings(Settings):
    """Myocontrol: pattern recognition."""

    myo_ring: tuple[str, ...] = parameter(
        (), "The channels of a first model, in order around the arm; if empty, all but `myo_switch`"
    )
    min_confidence: float = parameter(
        0.7, "A decision that is less probable than this moves nothing", "", 0, 1, live=True
    )


REGRESSION = (DecoderSettings, ModelSettings, MappingSettings)
