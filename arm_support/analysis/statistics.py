"""The statistical tests of Lobo-Prat et al. (2017), with the defaults of R, which they used."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.stats, a second's work, only once there is something to compare

from arm_support.arrays import Array

LEVEL = 0.05
EXACT_BELOW = 50  # values in each sample

# One mode's values of one metric, by block.
Sample = Mapping[Hashable, float]


class Summary(NamedTuple):
    n: int
    mean: float | None = None
    sd: float | None = None
    median: float | None = None
    lower_quartile: float | None = None
    upper_quartile: float | None = None


class Friedman(NamedTuple):
    """The result of Friedman's test. `p` is None with under two blocks, or if all are tied."""

    blocks: int
    df: int
    chi_squared: float | None = None
    p: float | None = None


class RankSum(NamedTuple):
    w: float
    p: float | None  # None if all values are the same
    exact: bool


class Pair(NamedTuple):
    first: str
    second: str
    difference: float  # of the medians, first less second
    test: RankSum
    corrected_p: float | None

    @property
    def differs(self) -> bool:
        return self.corrected_p is not None and self.corrected_p < LEVEL


class Comparison(NamedTuple):
    modes: list[str]
    friedman: Friedman
    pairs: list[Pair]


def summarise(values: Sequence[float]) -> Summary:
    if not values:
        return Summary(0)
    sd = float(np.std(values, ddof=1)) if len(values) > 1 else None
    quartiles = np.percentile(values, [50, 25, 75]).tolist()
    return Summary(len(values), float(np.mean(values)), sd, *quartiles)


def median_of(values: Iterable[float | None]) -> float | None:
    """Return the median of the values that are not None, or None if there are none."""
    return summarise([each for each in values if each is not None]).median


def compare(samples: Mapping[str, Sample]) -> Comparison | None:
    """Compare the modes by Friedman's test, and each pair of modes by a rank-sum test.

    `samples` has each mode's values by block, such as one repetition of one line. Friedman's test
    uses the blocks that all modes have. A mode with a single value is left out, since it would
    leave at most one such block.
    """
    samples = {mode: own for mode, own in samples.items() if len(own) > 1}
    if len(samples) < 2:
        return None
    first, *others = samples.values()
    complete = [block for block in first if all(block in own for own in others)]
    table = np.array([[own[block] for own in samples.values()] for block in complete])
    couples = list(combinations(samples, 2))
    pairs = []
    for one, other in couples:
        a, b = list(samples[one].values()), list(samples[other].values())
        test = rank_sum(a, b)
        corrected = None if test.p is None else min(test.p * len(couples), 1.0)
        pairs.append(Pair(one, other, float(np.median(a) - np.median(b)), test, corrected))
    return Comparison(list(samples), friedman(table.reshape(-1, len(samples))), pairs)


def friedman(table: Array) -> Friedman:
    """Run Friedman's test on a table of blocks x modes. SciPy's own refuses two modes."""
    blocks, modes = table.shape
    if blocks < 2 or not np.ptp(table, axis=1).any():
        return Friedman(blocks, modes - 1)
    ranks = scipy.stats.rankdata(table, axis=1) - (modes + 1) / 2
    # Dividing by the spread that the ranks really have is the correction for ties.
    chi_squared = float((modes - 1) * np.sum(ranks.sum(axis=0) ** 2) / np.sum(ranks**2))
    p = float(scipy.stats.chi2.sf(chi_squared, modes - 1))
    return Friedman(blocks, modes - 1, chi_squared, p)


def rank_sum(first: Sequence[float], second: Sequence[float]) -> RankSum:
    """Run a two-sided Wilcoxon rank-sum test. With ties or many values, p is approximate."""
    distinct = len({*first, *second})
    if distinct == 1:
        return RankSum(len(first) * len(second) / 2, None, exact=False)
    exact = distinct == len(first) + len(second) and max(len(first), len(second)) < EXACT_BELOW
    result = scipy.stats.mannwhitneyu(first, second, method="exact" if exact else "asymptotic")
    return RankSum(float(result.statistic), float(result.pvalue), exact)
