"""Models for a graph whose EMG is not a live person's, made in a few seconds."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.control.hand.intention import GUIDED
from arm_support.decoding.examples import REST, Examples, Trial
from arm_support.decoding.hand.effort import train_effort
from arm_support.decoding.hand.intention import train_intention
from arm_support.decoding.hand.windows import Cleaning
from arm_support.decoding.model import Model
from arm_support.errors import ArmSupportError
from arm_support.protocols.hand.calibrations import guided_cues
from arm_support.simulation.hand import EMG_FORMAT, SimulatedHand
from arm_support.simulation.people import Person
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.labelled import read_labelled

STEP = 0.04  # s; no controller listens, so the simulation can take long steps


def simulated_examples(person: Person, values: Mapping[str, Any], rounds: int = 2) -> Examples:
    """What the guided recording gives."""
    hand, classes = SimulatedHand(person, values), (REST, *GUIDED)
    blocks: list[np.ndarray] = []
    labels: list[int] = []
    for hand.cue, seconds in guided_cues(rounds):
        for _ in range(round(seconds / STEP)):
            blocks.append(hand.step(len(blocks) * STEP)[1])
            labels += [classes.index(hand.cue.muscle or REST)] * len(blocks[-1])
    return Examples(EMG_FORMAT, classes, (Trial(np.vstack(blocks), np.array(labels)),))


def models_of_simulation(person: Person, values: Mapping[str, Any]) -> list[Model]:
    examples, cleaning = simulated_examples(person, values), Cleaning.pick(values)
    return [train_intention(examples, cleaning), train_effort(examples, cleaning)]


def models_of_recording(values: Mapping[str, Any]) -> list[Model]:
    try:
        examples = read_labelled([Path(values["recording"])], options=ReadingSettings.pick(values))
        return [train_intention(examples, Cleaning.pick(values))]
    except ArmSupportError as error:
        raise ArmSupportError(f"{error} Or give intention_model:=FILE.") from None
