from itertools import combinations

import numpy as np
import pytest
from scipy import integrate, signal

from arm_support.modes.hand import effort_model as effort
from arm_support.modes.hand import features as module
from arm_support.modes.hand import intention_model as intention
from arm_support.modes.hand.effort_model import balanced
from arm_support.modes.hand.features import (
    EFFORT_FEATURES,
    INTENTION_FEATURES,
    effort_feature_names,
    effort_features,
    intention_features,
    perturbed,
    select_features,
    slepian,
)
from arm_support.signals.features import SlidingWindows

CHANNELS = tuple("abcdefgh")
NOISE = np.random.default_rng(0).normal(size=(2, 8, 200))


def test_eight_channels_give_the_papers_136_and_148_features():
    assert intention_features(NOISE[..., :50]).shape == (2, 136)
    assert effort_features(NOISE, 200).shape == (2, 148)
    assert len(set(effort_feature_names(CHANNELS))) == 148


def test_the_windows_overlap_by_60_and_30_percent():
    cut = [SlidingWindows(each.WINDOW, each.STEP, 200) for each in (intention, effort)]
    assert [(each.length, each.length - each.step) for each in cut] == [(50, 30), (200, 60)]


def test_effort_features_of_two_tones():
    time = (np.arange(1000) + 0.5) / 1000
    tones = 2 * np.sin(2 * np.pi * 40 * time) + np.sin(2 * np.pi * 150 * time)
    values = effort_features(np.array([[tones, tones / 4]]), 1000)[0]
    own = dict(zip(effort_feature_names(("a", "b")), values, strict=True))
    hamming = np.square(tones[:666] * signal.windows.hamming(666)).sum()
    logarithms = {
        "a rms": np.sqrt(2.5),
        "a integral": integrate.cumulative_trapezoid(np.abs(tones)).mean(),
        "a hamming_1": hamming,
        "b slepian_2": np.square(tones[-666:] / 4 * signal.windows.dpss(666, 2.5)).sum(),
        "a power_ratio": 4.0,
        "a with b": np.abs(tones).mean() / 4,
    }
    assert {name: np.exp(own[name]) for name in logarithms} == pytest.approx(logarithms)
    assert [1000 * own["a mnf"], 1000 * own["a mdf"]] == pytest.approx([(4 * 40 + 150) / 5, 40])


def test_the_autoregression_finds_the_process():
    made = signal.lfilter([1], [1, -0.6, 0.3, 0, -0.1], np.random.default_rng(1).normal(size=40000))
    own = dict(zip(INTENTION_FEATURES, intention_features(made[None, None])[0], strict=True))
    assert [own[f"ar_{n}"] for n in range(1, 5)] == pytest.approx([0.6, -0.3, 0, 0.1], abs=0.02)


def test_a_perturbation_is_what_another_gain_would_give(monkeypatch):
    monkeypatch.setattr(module, "OWN_GAIN", 0.0)
    before = effort_features(NOISE[:1], 200)
    after = perturbed(before, 8, np.random.default_rng(0))
    gain = np.exp(after[0, EFFORT_FEATURES.index("rms")] - before[0, 0])
    assert gain != 1 and after == pytest.approx(effort_features(gain * NOISE[:1], 200))


def test_a_dead_channel_gives_finite_features():
    dead = np.zeros((1, 2, 200))
    assert np.isfinite(intention_features(dead)).all()
    assert np.isfinite(effort_features(dead, 200)).all()


def test_selection_finds_the_subset_of_the_highest_merit():
    random = np.random.default_rng(2)
    labels = np.arange(600) % 2
    first, second, noise = random.normal(size=(3, 600))
    table = np.column_stack([noise, labels + first, 0.7 * labels + first, labels + second])

    def merit(subset):
        r = np.abs(np.corrcoef(np.column_stack([labels, table[:, subset]]).T))
        return r[0, 1:].sum() / np.sqrt(r[1:, 1:].sum())

    best = max((list(c) for k in range(1, 5) for c in combinations(range(4), k)), key=merit)
    chosen = select_features(np.column_stack([table, np.ones(600)]), labels)
    assert sorted(chosen) == best == [1, 3]


def test_a_network_sees_its_level_by_half_and_each_other_by_a_quarter():
    labels = np.repeat([0, 1, 2], [30, 900, 7])
    rows = balanced(labels, 2)
    assert (np.bincount(labels[rows]) / len(rows)).tolist() == [0.25, 0.25, 0.5]


@pytest.mark.parametrize("length", [66, 133, 666, 1333])
def test_the_slepian_taper_is_scipys(length):
    assert slepian(length, 2.5) == pytest.approx(signal.windows.dpss(length, 2.5), abs=1e-9)
