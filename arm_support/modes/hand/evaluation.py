"""The command `evaluate` for the intention and effort models: accuracy and confusion matrix."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from arm_support.decoding.examples import Examples
from arm_support.decoding.model import Model
from arm_support.decoding.scores import Confusion
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.labelled import read_labelled


def evaluate_by(
    judge: Callable[[Model, Examples], Confusion],
    model: Model,
    files: list[Path],
    options: Mapping[str, Any],
) -> tuple[dict[str, Any], str]:
    confusion = judge(model, read_labelled(files, model, ReadingSettings.pick(options)))
    accuracy = f"Accuracy: {100 * confusion.accuracy:.1f} % of {confusion.windows} windows"
    return confusion.figures(), f"{accuracy}\n{confusion.table()}"
