"""The commands `train intention` and `evaluate`, for intention models."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from arm_support.decoding.model import Model
from arm_support.modes.hand.evaluation import evaluate_by
from arm_support.modes.hand.intention_model import judge_intention, train_intention
from arm_support.modes.hand.windows import Cleaning
from arm_support.parameters import Settings
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.labelled import read_labelled

TRAIN_OPTIONS: tuple[type[Settings], ...] = (Cleaning,)
EVALUATE_OPTIONS: tuple[type[Settings], ...] = ()


def train(files: list[Path], options: Mapping[str, Any]) -> tuple[Model, str]:
    examples = read_labelled(files, options=ReadingSettings.pick(options))
    model, form = train_intention(examples, Cleaning.pick(options)), examples.format
    return model, (
        f"Kept {len(model.arrays['labels'])} windows of {', '.join(model.names('classes'))}; "
        f"{len(form.channels)} channels at {form.rate_hz:g} Hz.\n"
        "For its accuracy, evaluate it on another recording."
    )


evaluate = partial(evaluate_by, judge_intention)
