"""Cuts labelled EMG into filtered windows, and relabels and samples them for training."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.decoding.examples import REST, UNLABELLED, Examples, Integers, window_labels
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import EnvelopeSettings
from arm_support.signals.envelope import MIN_RATE_HZ, cleaning_filter
from arm_support.signals.features import SlidingWindows
from arm_support.signals.filters import StreamFilter

REACTION_TIME = 1.0  # s after a change of label, which is left out
CHUNK = 64  # windows whose features are computed at once, to bound the memory
_FILTERS = EnvelopeSettings.parameters()


@dataclass(frozen=True)
class Cleaning(Settings):
    """The EMG filters that a model is trained with, and that are stored in it."""

    highpass_hz: float = parameter(**vars(_FILTERS["highpass_hz"]))
    mains_hz: int = parameter(**vars(_FILTERS["mains_hz"]))

    def filter(self, rate_hz: float) -> StreamFilter:
        if rate_hz < MIN_RATE_HZ:
            raise ArmSupportError(
                f"EMG at {rate_hz:g} Hz is too slow. Give raw EMG at {MIN_RATE_HZ:g} Hz or more."
            )
        return cleaning_filter(self.highpass_hz, self.mains_hz, rate_hz)


class Rows(NamedTuple):
    """The features and the label of each EMG window during which the label does not change."""

    features: Array
    labels: Integers


def labelled_rows(
    examples: Examples,
    cleaning: Cleaning,
    windows: SlidingWindows,
    features: Callable[[Array], Array],
) -> Rows:
    rate_hz, rows, labels = examples.format.rate_hz, [], []
    for trial in examples.trials:
        label = window_labels(windows, trial.settled(round(REACTION_TIME * rate_hz)))
        kept = np.flatnonzero(label != UNLABELLED)
        cut = windows.over(cleaning.filter(rate_hz).process(trial.samples))
        rows += [features(cut[kept[at : at + CHUNK]]) for at in range(0, len(kept), CHUNK)]
        labels.append(label[kept])
    if not rows:
        raise ArmSupportError(
            f"No label lasts for a window of {windows.length / rate_hz:.2g} s. "
            "Hold each contraction for a few seconds."
        )
    return Rows(np.vstack(rows), np.concatenate(labels))


def present(examples: Examples) -> list[str]:
    """List the classes that occur among the labels."""
    used = {int(each) for trial in examples.trials for each in np.unique(trial.label)}
    return [name for index, name in enumerate(examples.classes) if index in used]


def renamed(examples: Examples, names: dict[str, str], classes: tuple[str, ...]) -> Examples:
    """Rename classes by `names`, and number them as in `classes`. Others become unlabelled."""
    new = [names.get(name, name) for name in examples.classes]
    numbers = np.array(
        [classes.index(n) if n in classes else UNLABELLED for n in new] + [UNLABELLED]
    )
    trials = tuple(replace(each, label=numbers[each.label]) for each in examples.trials)
    return Examples(examples.format, classes, trials)


def for_model(examples: Examples, names: dict[str, str], classes: tuple[str, ...]) -> Examples:
    """Relabel as `renamed` does, but raise for any class other than rest that is not known."""
    for name in present(examples):
        if names.get(name, name) not in classes and name.casefold() != REST:
            raise ArmSupportError(
                f"The recording has the class '{name}', but the model knows {', '.join(classes)}. "
                "Label both alike."
            )
    return renamed(examples, names, classes)


def thinned(labels: Integers, most: int) -> Integers:
    """Return the indices of at most `most` rows of each label, evenly spaced."""
    groups = [np.flatnonzero(labels == each) for each in np.unique(labels)]
    return np.concatenate([spread(group, min(len(group), most)) for group in groups])


def spread(rows: Integers, count: int) -> Integers:
    """Return exactly `count` of these rows, evenly dropping or repeating some."""
    return rows[np.arange(count) * len(rows) // count]
