"""Against what R prints for its own examples, the paper's table, and counting by hand."""

from itertools import combinations
from math import comb, erfc, exp, sqrt

import numpy as np
import pytest

from arm_support.analysis.statistics import Summary, compare, friedman, rank_sum, summarise

# Hollander and Wolfe (1973), p. 140, in hundredths of a second: the example of ?friedman.test.
ROUNDING_TIMES = """
    540 550 555  585 570 575  520 560 550  555 550 540  590 585 570  545 555 560
    540 540 535  545 550 535  525 515 500  585 580 570  525 520 510  565 555 545
    560 535 545  505 500 495  550 550 540  545 555 550  555 555 535  545 550 555
    550 545 525  565 560 540  570 565 555  630 630 625
"""


def by_block(values):
    """Five lines to a repetition."""
    return {(1 + index // 5, 1 + index % 5): value for index, value in enumerate(values)}


def counted_p(first, second):
    """The share of all ways to split the ranks that are at least as lopsided."""
    ordered = sorted([*first, *second])
    middle = len(second) * (len(ordered) - 1) / 2
    seen = abs(sum(map(ordered.index, second)) - middle)
    splits = combinations(range(len(ordered)), len(second))
    return np.mean([abs(sum(each) - middle) >= seen for each in splits])


def test_descriptives():
    # The squared deviations from 5 add up to 32; the quartiles lie at places 2.75 and 6.25.
    assert summarise([9, 2, 4, 4, 4, 5, 5, 7]) == pytest.approx((8, 5, sqrt(32 / 7), 4.5, 4, 5.5))
    assert summarise([3.0]) == Summary(1, 3, None, 3, 3, 3)
    assert summarise([]) == Summary(0, None, None, None, None, None)


def test_friedman_with_ties_gives_what_r_does():
    result = friedman(np.array(ROUNDING_TIMES.split(), float).reshape(22, 3))
    assert result[:2] == (22, 2)
    assert (round(result.chi_squared, 3), round(result.p, 6)) == (11.143, 0.003805)


@pytest.mark.parametrize(
    ("ranks", "chi_squared", "printed"),
    [
        (["123"] * 3 + ["132"] * 2, 7.6, 0.022),
        (["123"] * 4 + ["132"], 8.4, 0.015),
        (["12"] * 4 + ["21"], 1.8, 0.179),
        (["12"] * 3 + ["21"] * 2, 0.2, 0.655),
    ],
)
def test_five_complete_blocks_give_the_p_values_of_the_paper_s_table_5(ranks, chi_squared, printed):
    """χ² is by hand: 12 ΣR² / (n k (k + 1)) - 3 n (k + 1)."""
    result = friedman(np.array([list(row) for row in ranks], float))
    assert result.chi_squared == pytest.approx(chi_squared)
    assert result.p == pytest.approx(printed, abs=0.001)


def test_the_exact_rank_sum_gives_what_r_does():
    """The example of ?wilcox.test, whose one-sided p is 0.1272."""
    at_term = [0.80, 0.83, 1.89, 1.04, 1.45, 1.38, 1.91, 1.64, 0.73, 1.46]
    result = rank_sum(at_term, [1.15, 0.88, 0.90, 0.74, 1.21])
    assert (result.w, round(result.p / 2, 4), result.exact) == (35, 0.1272, True)


def test_the_rank_sum_with_ties_gives_what_r_does():
    """wilcox.test(extra ~ group, sleep)"""
    one = [0.7, -1.6, -0.2, -1.2, -0.1, 3.4, 3.7, 0.8, 0.0, 2.0]
    result = rank_sum(one, [1.9, 0.8, 1.1, 0.1, -0.1, 4.4, 5.5, 1.6, 4.6, 3.4])
    assert (result.w, round(result.p, 5), result.exact) == (25.5, 0.06933, False)


def test_from_fifty_values_on_p_is_approximate():
    assert rank_sum(range(49), [60, 61]).p == pytest.approx(2 / comb(51, 2))
    z = (50 - 0.5) / sqrt(50 * 2 * 53 / 12)
    assert rank_sum(range(50), [60, 61]) == (0, pytest.approx(erfc(z / sqrt(2))), False)


def test_fifteen_fifteen_and_five_movements():
    random = np.random.default_rng(1)
    values = {"a": random.normal(0, 1, 15), "b": 20 + np.arange(15.0), "c": random.normal(1, 1, 5)}
    result = compare({mode: by_block(own) for mode, own in values.items()})

    first = np.column_stack([own[:5] for own in values.values()])
    sums = (1 + first.argsort().argsort()).sum(axis=0)
    chi_squared = 12 / (5 * 3 * 4) * (sums @ sums) - 3 * 5 * 4
    assert result.friedman == pytest.approx((5, 2, chi_squared, exp(-chi_squared / 2)))
    expected = [2 / comb(30, 15), counted_p(values["a"], values["c"]), 2 / comb(20, 5)]
    assert [pair.first + pair.second for pair in result.pairs] == ["ab", "ac", "bc"]
    assert [pair.test.p for pair in result.pairs] == pytest.approx(expected)
    assert [pair.corrected_p / 3 for pair in result.pairs] == pytest.approx(expected)


def test_fifteen_five_and_no_movements():
    many, few = [*range(2, 32, 2)], [1, 3, 5, 7, 11]
    result = compare({"semg": by_block(many), "fsc": by_block(few), "fnc": {}})
    assert result.modes == ["semg", "fsc"]
    assert result.friedman == pytest.approx((5, 1, 1.8, erfc(sqrt(1.8 / 2))))
    (pair,) = result.pairs
    assert pair.corrected_p == pytest.approx(counted_p(many, few))


def test_the_correction_can_take_significance_away_and_never_exceeds_one():
    samples = {"a": [1, 2, 3, 4], "b": [5, 6, 7, 8], "c": [0, 4.5, 4.6, 9]}
    apart, alike, _ = compare({mode: by_block(own) for mode, own in samples.items()}).pairs
    assert (apart.test.p, apart.corrected_p) == pytest.approx((2 / 70, 6 / 70))
    assert not apart.differs and alike.corrected_p == 1
    assert compare({mode: by_block(samples[mode]) for mode in "ab"}).pairs[0].differs


def test_blocks_are_matched_by_line_and_not_by_order():
    result = compare({"a": {1: 1, 2: 20, 3: 300, 4: 0}, "b": {3: 301, 2: 21, 1: 2, 5: 0}})
    assert result.friedman[:3] == (3, 1, 3.0)


def test_what_cannot_be_tested_has_no_p():
    assert compare({"a": by_block([1, 2, 3]), "b": by_block([4]), "c": {}}) is None
    assert compare({"a": {1: 1, 2: 2}, "b": {3: 3, 4: 4}}).friedman == (0, 1, None, None)
    tied = compare({"a": by_block([100] * 5), "b": by_block([100] * 5)})
    assert tied.friedman.p is tied.pairs[0].corrected_p is None and not tied.pairs[0].differs
