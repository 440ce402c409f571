"""Scores a pattern model on labelled EMG, and looks for a turned armband and dead channels."""

from dataclasses import dataclass

import numpy as np

from arm_support.decoding import armband
from arm_support.decoding.examples import Examples, Integers
from arm_support.decoding.pattern import MAV, PatternModel
from arm_support.decoding.scores import Confusion
from arm_support.errors import ArmSupportError
from arm_support.modes.myo.training import Table, tabulate

CHECK_TIME = 2.0  # s of one contraction


@dataclass(frozen=True, eq=False)
class Correction:
    turn: armband.ArmbandRotation
    motion: str  # whose first contraction showed the turn
    accuracy: float  # without that contraction


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Scores over windows, before unsure ones are rejected. Unknown classes count as wrong."""

    confusion: Confusion
    # With the reactions to a new label, and what lies outside the steady part.
    accuracy_throughout: float
    unsure: float  # the share of windows that would move nothing for lack of confidence
    dead: list[str]
    correction: Correction | None


def evaluate(
    model: PatternModel, examples: Examples, reaction: float, min_confidence: float
) -> Evaluation:
    """Score the model on `examples`, which must have the model's channels in its order."""
    whole = tabulate(examples, range(len(model.rest)), model.front, reaction)
    if not whole.settled.any():
        raise ArmSupportError(
            f"No window of {model.front.window:g} s lies within one label. Give more samples."
        )
    names = {name.casefold(): name for name in model.classes}
    asked = [names.get(name.casefold(), name) for name in examples.classes]
    present = [asked[each] for each in np.unique(whole.label)]
    if not set(present) & set(model.classes):
        raise ArmSupportError(
            f"The model knows {', '.join(model.classes)}, and the recording has "
            f"{', '.join(present)}. Give the classes the same names."
        )
    classes = tuple(dict.fromkeys([*model.classes, *present]))
    numbers = np.array([classes.index(name) if name in classes else -1 for name in asked])
    whole = Table(whole.features, numbers[whole.label], whole.settled, whole.repetition)
    table = whole[whole.settled]
    probabilities = model.probabilities(table.features)
    dead, correction = _armband(model, table)
    return Evaluation(
        Confusion.of(classes, table.label, probabilities.argmax(axis=1)),
        _accuracy(model, whole),
        float(np.mean(probabilities.max(axis=1) < min_confidence)),
        [model.format.channels[each] for each in dead],
        correction,
    )


def _accuracy(model: PatternModel, table: Table) -> float:
    return float(np.mean(model.probabilities(table.features).argmax(axis=1) == table.label))


def _armband(model: PatternModel, table: Table) -> tuple[list[int], Correction | None]:
    """Find dead channels and a turn from one short contraction, as `calibrate armband` does."""
    motions: Integers = np.intersect1d(table.label, armband.active(model.patterns, model.rest))
    if len(motions) == 0:
        return [], None
    motion = motions[armband.best_check_motion(model.patterns[motions], model.rest)]
    own = table.label == motion
    first = own & (table.repetition == table.repetition[own][0])
    rows = np.flatnonzero(first)[: round(CHECK_TIME / model.front.window_step)]
    seen = table.features[rows, MAV].mean(axis=0)
    found = armband.examine(seen, model.patterns[motion], model.rest, model.turn, model.ring)
    if found.turn == model.turn or first.all():
        return found.dead, None
    accuracy = _accuracy(model.turned(found.turn), table[~first])
    return found.dead, Correction(found.turn, model.classes[motion], accuracy)
