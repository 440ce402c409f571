import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial import ConvexHull

from arm_support.analysis.metrics import reachable_area, score, sparc
from arm_support.errors import ArmSupportError

TIMES = np.linspace(0, 4, 501)
START, END = np.array([0.1, 0.2]), np.array([0.22, 0.36])  # 20 cm apart
ALONG, ACROSS = np.array([0.6, 0.8]), np.array([-0.8, 0.6])


def test_sparc_matches_its_authors(data):
    cases = json.loads((data / "sparc" / "reference.json").read_text())
    assert len(cases) == 10
    for case in cases:
        options = {
            "threshold": case["amp_th"],
            "cutoff_hz": case["fc"],
            "padding": case["padlevel"],
        }
        ours = sparc(np.array(case["speed"]), case["fs"], **options)
        assert ours == pytest.approx(case["sparc"], abs=1e-8), case["name"]


def minimum_jerk(times):
    u = times / 4
    return START + 0.01 * ACROSS + np.outer(0.15 * (10 * u**3 - 15 * u**4 + 6 * u**5), ALONG)


def test_a_known_movement():
    metrics = score(TIMES, minimum_jerk(TIMES), START, END)
    assert (metrics.ptc_percent, metrics.te_cm, metrics.speed_cm_s) == pytest.approx((75, 1, 3.75))
    u = TIMES / 4
    assert metrics.sparc == pytest.approx(sparc(u**2 * (1 - u) ** 2, 125), abs=1e-3)


def test_jitter_and_lost_samples_change_nothing():
    times = np.delete(TIMES, np.s_[100:300:3])
    times[1:-1] += np.random.default_rng(0).uniform(-0.002, 0.002, len(times) - 2)
    uneven, even = (score(t, minimum_jerk(t), START, END) for t in (times, TIMES))
    assert vars(uneven) == pytest.approx(vars(even), rel=0.005)


def test_completion_is_the_furthest_point_and_error_has_no_sign():
    path = START + np.outer(0.1 * np.sin(np.pi * TIMES / 4), ALONG)
    path += np.outer(0.01 * np.sin(np.pi * TIMES), ACROSS)
    metrics = score(TIMES, path, START, END)
    assert (metrics.ptc_percent, metrics.te_cm) == pytest.approx((50, 2 / np.pi), rel=0.005)


def test_standing_still_has_no_smoothness():
    metrics = score(TIMES, np.tile(START, (501, 1)), START, END)
    assert vars(metrics) == {"ptc_percent": 0, "te_cm": 0, "sparc": None, "speed_cm_s": 0}


def test_time_must_advance():
    with pytest.raises(ArmSupportError, match="sample 3"):
        score(np.array([0, 1, 1.0]), np.zeros((3, 2)), START, END)


@given(st.integers(0, 99))
def test_the_area_agrees_with_qhull(seed):
    points = np.random.default_rng(seed).normal(size=(40, 2))
    assert reachable_area(points) == pytest.approx(ConvexHull(points).volume)


def test_a_line_or_a_point_has_no_area():
    assert reachable_area(np.outer(TIMES, [1, 0])) == reachable_area(np.ones((3, 2))) == 0
