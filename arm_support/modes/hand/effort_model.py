"""Classifies the effort with three networks, each telling one level from the other two."""

from dataclasses import asdict

import numpy as np

from arm_support.arrays import Array
from arm_support.decoding.examples import REST, Examples, Integers
from arm_support.decoding.model import Model, damaged
from arm_support.decoding.networks import Network, fit_mlp
from arm_support.decoding.scores import Confusion
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.assistance import LEVELS
from arm_support.modes.hand.features import (
    effort_feature_names,
    effort_features,
    perturbed,
    select_features,
)
from arm_support.modes.hand.intention import GUIDED
from arm_support.modes.hand.windows import (
    Cleaning,
    for_model,
    labelled_rows,
    present,
    renamed,
    spread,
)
from arm_support.signals.features import SlidingWindows

KIND = "effort"
WINDOW, STEP = 1.0, 0.7  # s
# At `STEP`, 15 s give only 21 windows, so training uses a shorter step.
TRAINING_STEP = 0.1
LEAST_WINDOWS, MOST_WINDOWS = 5, 3000  # for each level; in total
# One node, as in the paper, cannot put the medium level between the other two.
HIDDEN_NODES = 12
DECAY = 0.001
QUARTER = 400  # rows in a quarter of a network's training set
_LEVEL_OF = {name: level for name, (_, level) in GUIDED.items()}


class EffortNetworks:
    """A trained effort model. `classes` are the recording's names for hard, medium and light."""

    def __init__(self, model: Model) -> None:
        self.model, self.classes = model, model.names("classes")
        self.cleaning = Cleaning.pick(model.settings)
        if len(self.classes) != len(LEVELS):
            raise damaged("classes")
        names, chosen = effort_feature_names(model.format.channels), model.names("features")
        if not set(chosen) <= set(names):
            raise damaged("features")
        self._columns = [names.index(name) for name in chosen]
        self._networks = [Network.of(model, len(chosen), 2, f"{level}_") for level in LEVELS]

    def memberships(self, windows: Array) -> Array:
        """Score each EMG window as hard, medium and light effort, 0 to 1; the sum need not be 1."""
        features = effort_features(windows, self.model.format.rate_hz)[:, self._columns]
        return np.column_stack([each.probabilities(features)[:, 1] for each in self._networks])


def train_effort(examples: Examples, cleaning: Cleaning) -> Model:
    form, classes = examples.format, _three_classes(examples)
    seconds = sum(len(trial.samples) for trial in examples.trials) / form.rate_hz
    features, labels = labelled_rows(
        renamed(examples, _LEVEL_OF, classes),
        cleaning,
        SlidingWindows(WINDOW, max(TRAINING_STEP, seconds / MOST_WINDOWS), form.rate_hz),
        lambda cut: effort_features(cut, form.rate_hz),
    )
    for name, count in zip(classes, np.bincount(labels, minlength=3), strict=True):
        if count < LEAST_WINDOWS:
            raise ArmSupportError(f"'{name}' is too short to learn. Record about 15 s of it.")
    channels = len(form.channels)
    amplitudes = [features[labels == each, :channels].mean() for each in range(3)]
    if np.ptp(amplitudes) < 1e-9:
        raise ArmSupportError("The EMG is the same at all three levels. Check the electrodes.")
    # The names may be anything, so it is the amplitude that says which is the hardest.
    order = np.argsort(amplitudes)[::-1]
    # Each RMS stays: only the pattern over the channels tells a strong motion from a hard effort.
    chosen = sorted({*range(channels), *select_features(features, labels)})

    random, arrays = np.random.default_rng(0), dict[str, Array]()
    for level, label in zip(LEVELS, order, strict=True):
        rows = balanced(labels, label)
        inputs = perturbed(features[rows], channels, random)[:, chosen]
        network = fit_mlp(inputs, (labels[rows] == label) * 1, HIDDEN_NODES, DECAY, seed=0)
        arrays |= network.arrays(f"{level}_")
    names = effort_feature_names(form.channels)
    settings = {"classes": [classes[i] for i in order], "features": [names[i] for i in chosen]}
    return Model(KIND, form, arrays, settings | asdict(cleaning))


def balanced(labels: Integers, own: int) -> Integers:
    """Return training row indices: half with the label `own`, a quarter with each other label."""
    shares = [(np.flatnonzero(labels == each), 1 + (each == own)) for each in range(3)]
    return np.concatenate([spread(rows, share * QUARTER) for rows, share in shares])


def judge_effort(model: Model, examples: Examples) -> Confusion:
    """Return an effort model's confusion matrix on labelled EMG.

    Each window is classed as hard, medium or light effort, whichever scores highest.
    """
    networks = EffortNetworks(model)
    memberships, asked = labelled_rows(
        for_model(examples, _LEVEL_OF, networks.classes),
        networks.cleaning,
        SlidingWindows(WINDOW, STEP, model.format.rate_hz),
        networks.memberships,
    )
    return Confusion.of(networks.classes, asked, memberships.argmax(axis=1))


def _three_classes(examples: Examples) -> tuple[str, ...]:
    classes = list(dict.fromkeys(_LEVEL_OF.get(name, name) for name in present(examples)))
    if len(classes) > len(LEVELS):
        classes = [name for name in classes if name.casefold() != REST]
    if len(classes) != len(LEVELS):
        raise ArmSupportError(
            "Effort needs three classes apart from rest, such as light, medium and hard; the "
            f"recording has {', '.join(classes) or 'none'}. Label it so, or run `calibrate levels`."
        )
    return tuple(classes)
