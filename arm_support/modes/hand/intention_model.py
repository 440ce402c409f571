"""Classifies the intended hand motion by the nearest neighbour among z-scored EMG features."""

from dataclasses import asdict

import numpy as np

from arm_support.arrays import Array
from arm_support.decoding.examples import Examples, Integers
from arm_support.decoding.model import Model, damaged
from arm_support.decoding.scores import Confusion
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.features import INTENTION_FEATURES, intention_features
from arm_support.modes.hand.intention import GUIDED
from arm_support.modes.hand.windows import (
    Cleaning,
    for_model,
    labelled_rows,
    present,
    renamed,
    thinned,
)
from arm_support.signals.features import SlidingWindows

KIND = "intention"
WINDOW, STEP = 0.25, 0.1  # s
MOST_NEIGHBOURS = 600  # windows kept of each class, which is a minute of EMG
_MOTION_OF = {name: motion for name, (motion, _) in GUIDED.items()}


class IntentionClassifier:
    def __init__(self, model: Model) -> None:
        self.model, self.classes = model, model.names("classes")
        self.cleaning = Cleaning.pick(model.settings)
        width = len(INTENTION_FEATURES) * len(model.format.channels)
        self._mean, self._gain = model.array("mean", width), model.array("gain", width)
        self._neighbours = model.array("neighbours", None, width)
        self._labels = model.array("labels", len(self._neighbours)).astype(np.int64)
        if set(self._labels.tolist()) != set(range(len(self.classes))):
            raise damaged("labels")
        self._squares = np.square(self._neighbours).sum(axis=1)

    def classify(self, windows: Array) -> Integers:
        scores = (intention_features(windows) - self._mean) * self._gain
        return self._labels[(self._squares - 2 * scores @ self._neighbours.T).argmin(axis=1)]


def train_intention(examples: Examples, cleaning: Cleaning) -> Model:
    classes = tuple(dict.fromkeys(_MOTION_OF.get(name, name) for name in present(examples)))
    if len(classes) < 2:
        raise ArmSupportError("One class cannot be told from another. Record rest, open and close.")
    examples = renamed(examples, _MOTION_OF, classes)
    windows = SlidingWindows(WINDOW, STEP, examples.format.rate_hz)
    features, labels = labelled_rows(examples, cleaning, windows, intention_features)
    for index in set(range(len(classes))) - set(labels.tolist()):
        raise ArmSupportError(f"'{classes[index]}' is too short. Record a few seconds of it.")
    kept = thinned(labels, MOST_NEIGHBOURS)
    mean, spread = features[kept].mean(axis=0), features[kept].std(axis=0)
    gain = 1 / np.where(spread > 1e-9, spread, np.inf)
    neighbours = np.round((features[kept] - mean) * gain, 3)
    arrays = {"mean": mean, "gain": gain, "neighbours": neighbours, "labels": labels[kept] * 1.0}
    return Model(KIND, examples.format, arrays, {"classes": list(classes), **asdict(cleaning)})


def judge_intention(model: Model, examples: Examples) -> Confusion:
    classifier = IntentionClassifier(model)
    examples = for_model(examples, _MOTION_OF, classifier.classes)
    windows = SlidingWindows(WINDOW, STEP, model.format.rate_hz)
    decided, asked = labelled_rows(
        examples, classifier.cleaning, windows, lambda cut: np.c_[classifier.classify(cut)]
    )
    return Confusion.of(classifier.classes, asked, decided[:, 0].astype(np.int64))
