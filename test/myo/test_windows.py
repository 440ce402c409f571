import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arm_support.signals.features import SlidingWindows, time_features


def test_the_features_of_a_window_worked_by_hand():
    window = np.array([[[1.0, -2.0, 2.0, 3.0, 3.0, -3.0]]])
    rms, mav, crossings, turns, length = time_features(window)[0, :, 0]
    assert (rms, mav) == pytest.approx((6**0.5, 14 / 6))
    assert (crossings, turns, length) == (3, 1, 14)


def test_the_features_of_sines_follow_from_their_frequency():
    time = np.arange(2000)[:, None] / 2000
    sines = 3 * np.sin(2 * np.pi * time * [20, 50] + 0.1)
    rms, mav, crossings, turns, length = time_features(sines.T[None])[0]
    assert rms == pytest.approx(3 / 2**0.5)
    assert mav == pytest.approx(6 / np.pi, rel=0.01)
    assert crossings == pytest.approx([40, 100], abs=1) and turns == pytest.approx([40, 100], abs=1)
    assert length == pytest.approx([12 * 20, 12 * 50], rel=0.01)


@given(st.lists(st.integers(0, 400), max_size=20), st.sampled_from([200, 243.1, 1000]))
def test_windows_do_not_depend_on_the_blocks(cuts, rate):
    samples, windows = np.arange(800.0).reshape(400, 2), SlidingWindows(0.25, 0.125, rate)
    length, step = round(rate / 4), round(rate / 8)
    expected = [samples[at : at + length].T for at in range(0, 401 - length, step)]
    pushed = [windows.push(block) for block in np.split(samples, sorted(cuts))]
    np.testing.assert_array_equal(np.concatenate(pushed), expected)
    np.testing.assert_array_equal(windows.over(samples), expected)
