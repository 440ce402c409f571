"""`train intention`, and `evaluate` for its models."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from arm_support.decoding.hand.intention import judge_intention, train_intention
from arm_support.decoding.hand.windows import Cleaning
from arm_support.decoding.model import Model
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


def evaluate(
    model: Model, files: list[Path], options: Mapping[str, Any]
) -> tuple[dict[str, Any], str]:
    confusion = judge_intention(model, read_labelled(files, model, ReadingSettings.pick(options)))
    accuracy = f"Accuracy: {100 * confusion.accuracy:.1f} % of {confusion.windows} windows"
    return confusion.figures(), f"{accuracy}\n{confusion.table()}"
