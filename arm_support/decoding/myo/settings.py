"""The parameters of the trained decoders, and of their training."""

from dataclasses import dataclass

from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.myo.direct import DirectSettings
from arm_support.control.myo.mapping import MappingSettings
from arm_support.decoding.model import ModelSettings
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import EnvelopeSettings

# A change of these takes a new decoder; the others that can change only tune it.
NEW_DECODER = {"mode", "decoder", "model"}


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
SETTINGS = (*REGRESSION, EnvelopeSettings, PatternSettings, DirectSettings, AdmittanceSettings)


@dataclass(frozen=True)
class ReactionSettings(Settings):
    """Labels."""

    reaction_time: float = parameter(
        1.0, "Left out after each change of label, if no steady part is marked", "s", 0, 10
    )


@dataclass(frozen=True)
class TrainingSettings(ReactionSettings):
    """Training a pattern model."""

    classifier: str = parameter("mlp", "The classifier", choices=("mlp", "lda"))
    neurons: int = parameter(10, "Size of the MLP's hidden layer", "", 2, 200)
    window: float = parameter(0.25, "Length of a window", "s", 0.05, 1)
    window_step: float = parameter(0.125, "Time between decisions", "s", 0.01, 1)
    channels: tuple[str, ...] = parameter((), "The channels to use; if empty, all that are alive")
    ring: bool = parameter(True, "Whether six or more channels lie evenly around the arm, in order")
