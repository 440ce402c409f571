"""Correlation-based feature selection (Hall 1999)."""

import numpy as np

from arm_support.arrays import Array
from arm_support.decoding.examples import Integers


def select_features(features: Array, labels: Integers) -> list[int]:
    """Choose columns that correlate with the labels but not with each other.

    Columns are added while the merit grows. That of k columns is k r_cf / sqrt(k + k (k - 1) r_ff),
    with the mean correlation ratio r_cf between column and class, and the mean absolute correlation
    r_ff between columns.
    """
    centred = features - features.mean(axis=0)
    spread = centred.std(axis=0)
    scores = centred / np.where(spread > 1e-9, spread, np.inf)
    groups = [scores[labels == each] for each in np.unique(labels)]
    relevance = np.sqrt(sum(len(each) * each.mean(axis=0) ** 2 for each in groups) / len(labels))
    chosen: list[int] = []
    best = between = 0.0
    with_chosen = np.zeros(features.shape[1])
    while len(chosen) < features.shape[1]:
        merits = relevance + relevance[chosen].sum()
        merits /= np.sqrt(len(chosen) + 1 + 2 * (between + with_chosen))
        merits[chosen] = 0.0
        column = int(merits.argmax())
        if merits[column] <= best:
            break
        chosen.append(column)
        best, between = merits[column], between + with_chosen[column]
        with_chosen += np.abs(scores[:, column] @ scores) / len(labels)
    return chosen
