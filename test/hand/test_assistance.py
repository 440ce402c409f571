from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arm_support.modes.hand.assistance import CASES, Assistance, AssistanceSettings, case_of

POINTS = 0.0023 + 0.0007 * np.arange(7)
TYPICAL = {"N": 0.1, "T": 0.6, "B": 0.95}
EDGES = {"N": (0.0, 0.399), "T": (0.4, 0.799), "B": (0.8, 1.0)}
ERRORS = {"a": "NNN", "k": "TNT", "l": "TNB", "n": "TTT", "u": "BNB", "x": "BTB", "aa": "BBB"}
OTHERS = [each for each in map("".join, product("NTB", repeat=3)) if each not in ERRORS.values()]


def speeds(states, first):
    assistance = Assistance(AssistanceSettings(), first)
    return [assistance.decide(np.array([TYPICAL[each] for each in states])) for _ in range(8)]


def settled(states):
    return round((speeds(states, POINTS[0])[-1] - 0.0023) / 0.0007) + 1


@pytest.mark.parametrize("case", ERRORS)
def test_an_error_case_holds_the_speed_up_to_its_borders(case):
    for corner, first in product(product(*map(EDGES.get, ERRORS[case])), [*POINTS[:-1], 0.005]):
        assert case_of(np.array(corner)) == case
        assert Assistance(AssistanceSettings(), first).decide(np.array(corner)) == first


@pytest.mark.parametrize("states", OTHERS)
def test_every_other_case_settles_at_one_point_by_one_step_a_decision(states):
    goal = settled(states) - 1
    for start in range(7):
        expected = [start + np.clip(goal - start, -step, step) for step in range(1, 9)]
        assert speeds(states, POINTS[start]) == pytest.approx(POINTS[expected])
    assert speeds(states, 0.00412)[-1] == pytest.approx(POINTS[goal])


def test_the_cases_settle_where_the_text_says_and_in_order_of_effort():
    assert [CASES["s"], CASES["e"]] == [(2, 0, 0), (0, 1, 1)]
    assert [settled("BNN"), settled("NTT")] == [7, 3]
    rising = ["NNB", "NTB", "NBT", "NBN", "TBN", "BTN", "BNN"]
    assert [settled(each) for each in rising] == [1, 2, 3, 4, 5, 6, 7]
    rank = "NTB".index
    for a, b in product(OTHERS, repeat=2):
        if a[1] == b[1] and rank(a[0]) >= rank(b[0]) and rank(a[2]) <= rank(b[2]):
            assert settled(a) >= settled(b), (a, b)


@given(
    st.lists(st.tuples(*[st.floats(0, 1) | st.just(np.nan)] * 3), max_size=20),
    st.floats(0, 0.1),
    st.floats(0.0005, 0.0065),
)
def test_the_speed_stays_in_range_and_changes_by_at_most_0_7_mm_s(decisions, first, slowest):
    assistance = Assistance(AssistanceSettings(finger_min_speed=slowest), first)
    for memberships in decisions:
        before = assistance.speed
        assert abs(assistance.decide(np.array(memberships)) - before) <= 0.0007 + 1e-15
        assert slowest <= assistance.speed <= 0.0065


def test_between_two_cases_the_rules_are_averaged():
    # On the border of g (stay at 4) and p (go to 5), each fires by half.
    speed = Assistance(AssistanceSettings(), POINTS[3]).decide(np.array([0.4, 1.0, 0.0]))
    assert speed == pytest.approx(POINTS[3] + 0.00035)
