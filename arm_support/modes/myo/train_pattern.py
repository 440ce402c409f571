"""The commands `train pattern` and `evaluate`, for pattern models."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.decoding import armband
from arm_support.decoding.examples import Examples, Integers
from arm_support.decoding.model import Model
from arm_support.decoding.pattern import MAV, PatternModel, Recogniser
from arm_support.decoding.pattern_settings import PatternSettings
from arm_support.decoding.scores import Confusion
from arm_support.errors import ArmSupportError
from arm_support.modes.myo import training
from arm_support.modes.myo.training import ReactionSettings, Table, TrainingSettings, tabulate
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import EnvelopeSettings
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.labelled import read_labelled
from arm_support.storage.tables import write_csv

CHECK_TIME = 2.0  # s of one contraction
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
    """Return figures and text on the model's accuracy (unsure windows too) and on the armband."""
    model, settings = PatternModel.of(stored), _Evaluating.pick(options)
    reading = ReadingSettings.pick(options)
    examples = read_labelled(files, stored, reading, check=model.columns_in)
    classes, whole = _windows(model, examples, settings.reaction_time)
    if settings.decisions:
        stream = np.concatenate([trial.samples for trial in examples.trials])
        _write_decisions(Path(settings.decisions).expanduser(), model, stream)

    table = whole[whole.settled]
    probabilities = model.probabilities(table.features)
    confusion = Confusion.of(classes, table.label, probabilities.argmax(axis=1))
    throughout = _accuracy(model, whole)
    unsure = float(np.mean(probabilities.max(axis=1) < settings.min_confidence))
    lines = [f"Accuracy: {_percent(confusion.accuracy)} of {confusion.windows} windows"]
    if throughout != confusion.accuracy:
        lines += [f"With reactions and unsteady parts: {_percent(throughout)}"]
    lines += [f"Too unsure to move: {_percent(unsure)}", confusion.table()]
    if strange := classes[len(model.classes) :]:
        lines += [f"The model was not trained on {', '.join(strange)}; those count as wrong."]
    figures = confusion.figures() | {"accuracy_throughout": throughout, "unsure": unsure}
    figures["dead_channels"], figures["turn"] = _check_armband(model, table, lines)
    return figures, "\n".join(lines)


def _windows(
    model: PatternModel, examples: Examples, reaction: float
) -> tuple[tuple[str, ...], Table]:
    """Return the class names (the model's first), and the EMG windows labelled by their index."""
    table = tabulate(examples, range(len(model.rest)), model.front, reaction)
    if not table.settled.any():
        raise ArmSupportError(
            f"No window of {model.front.window:g} s lies within one label. Give more samples."
        )
    names = {name.casefold(): name for name in model.classes}
    asked = [names.get(name.casefold(), name) for name in examples.classes]
    present = [asked[each] for each in np.unique(table.label)]
    if not set(present) & set(model.classes):
        raise ArmSupportError(
            f"The model knows {', '.join(model.classes)}, and the recording has "
            f"{', '.join(present)}. Give the classes the same names."
        )
    classes = tuple(dict.fromkeys([*model.classes, *present]))
    numbers = np.array([classes.index(name) if name in classes else -1 for name in asked])
    return classes, replace(table, label=numbers[table.label])


def _accuracy(model: PatternModel, table: Table) -> float:
    return float(np.mean(model.probabilities(table.features).argmax(axis=1) == table.label))


def _check_armband(
    model: PatternModel, table: Table, lines: list[str]
) -> tuple[list[str], dict[str, Any] | None]:
    """Return the dead channels and the armband's rotation (None if no change is found).

    Like `calibrate armband`, it uses one short contraction. Findings are appended to `lines`.
    """
    motions: Integers = np.intersect1d(table.label, armband.active(model.patterns, model.rest))
    if len(motions) == 0:
        return [], None
    motion = motions[armband.best_check_motion(model.patterns[motions], model.rest)]
    own = table.label == motion
    first = own & (table.repetition == table.repetition[own][0])
    rows = np.flatnonzero(first)[: round(CHECK_TIME / model.front.window_step)]
    seen = table.features[rows, MAV].mean(axis=0)
    found = armband.examine(seen, model.patterns[motion], model.rest, model.turn, model.ring)
    if dead := [model.format.channels[each] for each in found.dead]:
        lines.append(f"Dead, or nearly: {', '.join(dead)}. Check the electrodes.")
    if (turn := found.turn) == model.turn or first.all():
        return dead, None
    accuracy = _accuracy(model.turned(turn), table[~first])
    lines.append(
        f"The electrodes seem {turn.describe(len(model.rest))}. Corrected from one "
        f"contraction of {model.classes[motion]}, the others score {_percent(accuracy)}."
    )
    return dead, {"electrodes": turn.shift, "flipped": turn.flipped, "corrected_accuracy": accuracy}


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
