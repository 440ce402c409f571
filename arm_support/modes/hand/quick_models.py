"""Trains models in a few seconds, for a graph with simulated or replayed EMG and no profile."""

from pathlib import Path

import numpy as np

from arm_support.config import Config
from arm_support.decoding.examples import REST, Examples, LabelledSegment
from arm_support.decoding.model import Model
from arm_support.devices.replay import ReplaySettings
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.calibrations import guided_cues
from arm_support.modes.hand.effort_model import train_effort
from arm_support.modes.hand.intention import GUIDED
from arm_support.modes.hand.intention_model import train_intention
from arm_support.modes.hand.participant import EMG_FORMAT, SimulatedHand
from arm_support.modes.hand.windows import Cleaning
from arm_support.simulation.people import Person
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.labelled import read_labelled

STEP = 0.04  # s; no controller listens, so the simulation can take long steps


def simulated_examples(person: Person, config: Config, rounds: int = 2) -> Examples:
    """Simulate the labelled EMG of the calibration `levels`, without running a graph."""
    hand, classes = SimulatedHand(person, config), (REST, *GUIDED)
    blocks: list[np.ndarray] = []
    labels: list[int] = []
    for hand.cue, seconds in guided_cues(rounds):
        for _ in range(round(seconds / STEP)):
            blocks.append(hand.step(len(blocks) * STEP)[1])
            labels += [classes.index(hand.cue.muscle or REST)] * len(blocks[-1])
    return Examples(EMG_FORMAT, classes, (LabelledSegment(np.vstack(blocks), np.array(labels)),))


def models_of_simulation(person: Person, config: Config) -> list[Model]:
    examples, cleaning = simulated_examples(person, config), config[Cleaning]
    return [train_intention(examples, cleaning), train_effort(examples, cleaning)]


def models_of_recording(config: Config) -> list[Model]:
    try:
        examples = read_labelled(
            [Path(config[ReplaySettings].recording)], options=config[ReadingSettings]
        )
        return [train_intention(examples, config[Cleaning])]
    except ArmSupportError as error:
        raise ArmSupportError(f"{error} Or give intention_model:=FILE.") from None
