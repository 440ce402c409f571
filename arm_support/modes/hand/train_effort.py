"""The commands `train effort` and `evaluate`, for effort models."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

from arm_support.decoding.model import Model
from arm_support.modes.hand.effort_model import judge_effort, train_effort
from arm_support.modes.hand.evaluation import evaluate_by
from arm_support.modes.hand.features import effort_feature_names
from arm_support.modes.hand.windows import Cleaning
from arm_support.parameters import Settings
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.labelled import read_labelled

TRAIN_OPTIONS: tuple[type[Settings], ...] = (Cleaning,)
EVALUATE_OPTIONS: tuple[type[Settings], ...] = ()


def train(files: list[Path], options: Mapping[str, Any]) -> tuple[Model, str]:
    examples = read_labelled(files, options=ReadingSettings.pick(options))
    model, form = train_effort(examples, Cleaning.pick(options)), examples.format
    offered = len(effort_feature_names(form.channels))
    return model, (
        f"Trained on {len(model.names('features'))} of {offered} features; "
        f"{len(form.channels)} channels at {form.rate_hz:g} Hz.\n"
        f"By amplitude, from the lightest effort: {', '.join(model.names('classes')[::-1])}.\n"
        "For its accuracy, evaluate it on another recording."
    )


evaluate = partial(evaluate_by, judge_effort)
