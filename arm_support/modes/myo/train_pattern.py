"""The commands `train pattern` and `evaluate`, for pattern models."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.decoding.model import Model
from arm_support.decoding.pattern import PatternModel, Recogniser
from arm_support.decoding.pattern_settings import PatternSettings
from arm_support.errors import ArmSupportError
from arm_support.modes.myo import evaluation, training
from arm_support.modes.myo.training import ReactionSettings, TrainingSettings
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import EnvelopeSettings
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.labelled import read_labelled
from arm_support.storage.tables import write_csv

_FILTERS, _PATTERN = EnvelopeSettings.parameters(), PatternSettings.parameters()


@dataclass(frozen=True)
class _Training(TrainingSettings):
    highpass_hz: float = parameter(**vars(_FILTERS["highpass_hz"]))
    mains_hz: int = parameter(**vars(_FILTERS["mains_hz"]))


@dataclass(frozen=True)
class _Evaluating(ReactionSettings):
    min_confidence: float = parameter(**vars(_PATTERN["min_confidence"]))
    decisions: str = parameter("", "A new CSV file for every decision, as a replay would make it")


TRAIN_OPTIONS: tuple[type[Settings], ...] = (_Training,)
EVALUATE_OPTIONS: tuple[type[Settings], ...] = (_Evaluating,)


def train(files: list[Path], options: Mapping[str, Any]) -> tuple[Model, str]:
    examples = read_labelled(files, options=ReadingSettings.pick(options))
    done = training.train(examples, TrainingSettings.pick(options), EnvelopeSettings.pick(options))
    model, form = done.model, done.model.format
    lines = [
        f"Trained on {', '.join(model.classes)}; "
        f"{len(form.channels)} channels at {form.rate_hz:g} Hz.",
        *done.notes,
    ]
    if done.held_out:
        lines += [f"Accuracy on held-out repetitions: {_percent(done.held_out.accuracy)}"]
        lines += [done.held_out.table()]
    else:
        lines += ["No accuracy can be given, for a class has only one repetition."]
    return model.stored(), "\n".join(lines)


def evaluate(
    stored: Model, files: list[Path], options: Mapping[str, Any]
) -> tuple[dict[str, Any], str]:
    model, settings = PatternModel.of(stored), _Evaluating.pick(options)
    reading = ReadingSettings.pick(options)
    examples = read_labelled(files, stored, reading, check=model.columns_in)
    found = evaluation.evaluate(model, examples, settings.reaction_time, settings.min_confidence)
    if settings.decisions:
        stream = np.concatenate([trial.samples for trial in examples.trials])
        _write_decisions(Path(settings.decisions).expanduser(), model, stream)

    confusion, correction = found.confusion, found.correction
    figures = confusion.figures() | {
        "accuracy_throughout": found.accuracy_throughout,
        "unsure": found.unsure,
        "dead_channels": found.dead,
        "turn": None,
    }
    lines = [f"Accuracy: {_percent(confusion.accuracy)} of {confusion.windows} windows"]
    if found.accuracy_throughout != confusion.accuracy:
        lines += [f"With reactions and unsteady parts: {_percent(found.accuracy_throughout)}"]
    lines += [f"Too unsure to move: {_percent(found.unsure)}", confusion.table()]
    if strange := confusion.classes[len(model.classes) :]:
        lines += [f"The model was not trained on {', '.join(strange)}; those count as wrong."]
    if found.dead:
        lines += [f"Dead, or nearly: {', '.join(found.dead)}. Check the electrodes."]
    if correction:
        count = len(model.rest)
        figures["turn"] = {
            "electrodes": correction.turn.shift,
            "flipped": correction.turn.flipped,
            "corrected_accuracy": correction.accuracy,
        }
        lines += [
            f"The electrodes seem {correction.turn.describe(count)}. Corrected from one "
            f"contraction of {correction.motion}, the others score {_percent(correction.accuracy)}."
        ]
    return figures, "\n".join(lines)


def _write_decisions(path: Path, model: PatternModel, stream: np.ndarray) -> None:
    if path.exists():
        raise ArmSupportError(f"{path} exists. Name a new file for the decisions.")
    recogniser = Recogniser(model)
    rows = [
        [each.sample, model.classes[each.probabilities.argmax()], float(each.probabilities.max())]
        for block in np.array_split(stream, 1 + len(stream) // 10_000)
        for each in recogniser.process(block)
    ]
    write_csv(path, ("sample_index", "decided", "confidence"), rows)


def _percent(share: float) -> str:
    return f"{100 * share:.1f} %"
