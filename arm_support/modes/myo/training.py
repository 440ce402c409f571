"""Trains a pattern model on labelled EMG, and cross-validates it by repetition."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from arm_support.arrays import Array
from arm_support.control.muscles import find_columns
from arm_support.decoding.armband import FEWEST_IN_RING
from arm_support.decoding.examples import UNLABELLED, Examples, Integers, Mask, runs, window_labels
from arm_support.decoding.networks import Network, fit_lda, fit_mlp
from arm_support.decoding.pattern import MAV, PatternModel, Preprocessing, network_inputs
from arm_support.decoding.scores import Confusion
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import EnvelopeSettings
from arm_support.signals.features import TIME_FEATURES, time_features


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


TRAINING_STEP = 0.05  # s; closer windows than in use, for there are few
MOST_WINDOWS = 1500  # of a class
FEWEST_WINDOWS = 3
DECAY = 0.01
FOLDS = 5
RIDGE = 0.01
# The contractions of a training are comfortable ones, which is about this share of the MVC.
COMFORTABLE = 1 / 3
_CHUNK = 500  # windows whose features are computed at once, to bound the memory


@dataclass(frozen=True, eq=False)
class Table:
    """Training data: the features, label and repetition of each EMG window with a single label."""

    features: Array
    label: Integers
    settled: Mask  # whether it is clear of the reaction, or in the steady part
    repetition: Integers  # numbered from 0 within each class

    def __getitem__(self, rows: Mask | Integers) -> "Table":
        return Table(*(column[rows] for column in vars(self).values()))


def tabulate(
    examples: Examples, columns: Sequence[int], front: Preprocessing, reaction: float
) -> Table:
    """Cut labelled EMG into windows, and compute the features of the channels at `columns`.

    Windows within `reaction` s after a change of label are marked as not settled. If the recording
    does not number its repetitions, each unbroken run of a label is one.
    """
    windows = front.windows()
    nothing = np.empty(0, np.int64)
    parts = [(np.empty((0, len(TIME_FEATURES), len(columns))), nothing, nothing > 0, nothing)]
    numbers: dict[int, dict[object, int]] = {}
    for index, trial in enumerate(examples.trials):
        repetition = np.zeros(len(trial.label), np.int64)
        marks = [] if trial.repetition is None else [trial.repetition]
        for start, end in runs(trial.label, *marks):
            key = (trial.file, marks[0][start]) if marks else (index, start, None)
            own = numbers.setdefault(trial.label[start], {})
            repetition[start:end] = own.setdefault(key, len(own))
        label = window_labels(windows, trial.label)
        settled = window_labels(windows, trial.settled(round(reaction * front.rate_hz)))
        repetition = window_labels(windows, repetition)
        cut = windows.over(front.filter().process(trial.samples[:, columns]))
        kept = np.flatnonzero((label != UNLABELLED) & (repetition != UNLABELLED))
        for rows in np.split(kept, range(_CHUNK, len(kept), _CHUNK)):
            features = time_features(cut[rows])
            parts.append((features, label[rows], settled[rows] != UNLABELLED, repetition[rows]))
    return Table(*map(np.concatenate, zip(*parts, strict=True)))


@dataclass(frozen=True, eq=False)
class Training:
    model: PatternModel
    held_out: Confusion | None  # None unless each class has two repetitions
    notes: list[str]


def train(examples: Examples, settings: TrainingSettings, envelope: EnvelopeSettings) -> Training:
    form, notes = examples.format, []
    columns = find_columns(settings.channels or form.channels, form.channels, "channels")
    step = min(settings.window_step, settings.window)
    front = Preprocessing(
        form.rate_hz, envelope.highpass_hz, envelope.mains_hz, settings.window, step
    )
    if dead := [each for each in columns if _is_flat(examples, each)]:
        notes.append(f"Left out, as flat: {', '.join(form.channels[each] for each in dead)}.")
    if not (columns := [each for each in dict.fromkeys(columns) if each not in dead]):
        raise ArmSupportError("Every channel is flat. Check the electrodes, and record again.")

    dense = replace(front, window_step=min(TRAINING_STEP, step))
    table = tabulate(examples, columns, dense, settings.reaction_time)
    classes, table = _usable(examples.classes, table[table.settled], settings.window, notes)
    levels = table.features[:, MAV]
    patterns = np.array([levels[table.label == each].mean(axis=0) for each in range(len(classes))])
    patterns = np.maximum(patterns, 1e-6 * patterns.max())
    quietest = int(patterns.mean(axis=1).argmin())
    rest = patterns[quietest]

    def fit(rows: Table) -> Network:
        inputs = network_inputs(rows.features, rest)
        if settings.classifier == "lda":
            return fit_lda(inputs, rows.label)
        return fit_mlp(inputs, rows.label, settings.neurons, DECAY, seed=0, whiten=True)

    held_out, folds = None, _folds(table)
    if folds.any():
        decided = np.empty(len(folds), np.int64)
        for out in (folds == each for each in np.unique(folds)):
            inputs = network_inputs(table.features[out], rest)
            decided[out] = fit(table[~out]).probabilities(inputs).argmax(axis=1)
        held_out = Confusion.of(classes, table.label, decided)

    channels = tuple(form.channels[each] for each in columns)
    model = PatternModel(
        replace(form, channels=channels),
        classes,
        front,
        fit(table),
        patterns,
        rest,
        patterns.max(axis=0) / COMFORTABLE,
        _regression(np.maximum(levels - rest, 0.0), table.label, len(classes), quietest),
        ring=settings.ring and not dead and len(columns) >= FEWEST_IN_RING,
        spare=tuple(name for name in form.channels if name not in channels),
        history={
            "classifier": settings.classifier,
            "held_out": held_out.figures() if held_out else None,
        },
    )
    return Training(model, held_out, notes)


def _is_flat(examples: Examples, column: int) -> bool:
    return not any(np.ptp(trial.samples[:, column]) for trial in examples.trials)


def _usable(
    classes: Sequence[str], table: Table, window: float, notes: list[str]
) -> tuple[tuple[str, ...], Table]:
    """Drop classes with too few windows, renumber the others, and thin out large ones."""
    counts = np.bincount(table.label, minlength=len(classes))
    kept = np.flatnonzero(counts >= FEWEST_WINDOWS)
    if len(kept) < 2:
        found = ", ".join(f"{count} of {name}" for name, count in zip(classes, counts, strict=True))
        raise ArmSupportError(
            f"Training needs {FEWEST_WINDOWS} windows of {window:g} s from each of two classes, "
            f"and there are {found}. Record more."
        )
    if len(kept) < len(classes):
        lacking = [name for each, name in enumerate(classes) if each not in kept]
        notes.append(f"Left out, with too few samples: {', '.join(lacking)}.")
    rows = []
    for each in kept:
        even = np.linspace(0, counts[each] - 1, min(counts[each], MOST_WINDOWS)).astype(int)
        rows.append(np.flatnonzero(table.label == each)[even])
    table, names = table[np.concatenate(rows)], tuple(classes[int(each)] for each in kept)
    return names, replace(table, label=np.searchsorted(kept, table.label))


def _folds(table: Table) -> Integers:
    """Return each window's cross-validation fold, by repetition; all 0 if a class has only one."""
    folds = np.zeros(len(table.label), np.int64)
    for rows in (table.label == each for each in np.unique(table.label)):
        folds[rows] = np.unique(table.repetition[rows], return_inverse=True)[1] % FOLDS
        if not folds[rows].any():
            return 0 * folds
    return folds


def _regression(voluntary: Array, label: Integers, classes: int, quietest: int) -> Array:
    """Fit the weights from each channel's EMG amplitude to each motion's effort (ridge fit).

    There is no intercept, so twice the effort gives twice the output, and two motions at once give
    their sum. Every class has the same weight, however many windows it has.
    """
    effort = voluntary.mean(axis=1)
    targets = np.zeros((len(label), classes))
    for each in set(range(classes)) - {quietest}:
        targets[label == each, each] = effort[label == each] / (effort[label == each].mean() or 1.0)
    weighted = voluntary.T / np.bincount(label)[label]
    moments = weighted @ voluntary
    ridge = RIDGE * (moments.diagonal().mean() or 1.0) * np.eye(len(moments))
    return np.linalg.solve(moments + ridge, weighted @ targets).astype(float)
