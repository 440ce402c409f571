"""With an arm that is a spring about home, whose reach can be worked out by hand."""

from dataclasses import replace

import numpy as np
import pytest

from arm_support.control.stiffness import StiffnessField
from arm_support.modes.planar.advice import advise
from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import Lines

MUSCLES = ("biceps", "triceps", "deltoid_anterior", "deltoid_posterior")
REACH, SPRING = 0.2, 30.0  # m and N/m: 6 N at the end of a line
MOVING = 0.2  # N: 5 N s/m at 2 cm/s, and 0.1 N of drift


def person(strength, preload=0.0, **muscles):
    corners = np.stack(np.meshgrid([-0.3, 0.3], [-0.3, 0.3]), axis=-1)
    return Profile(
        "P1",
        muscles=dict.fromkeys(MUSCLES, MuscleLevels(1.0, 20.0, 0.1)) | muscles,
        lines=Lines.fan(np.zeros(2), REACH),
        stiffness=StiffnessField(corners[0, 0], corners[1, 1], preload - SPRING * corners),
        strength=tuple(np.broadcast_to(strength, 4)),
    )


def shares(force, spring=SPRING):
    return pytest.approx([(force - MOVING) / spring / REACH] * 5, abs=0.0051)


@pytest.mark.parametrize(("strength", "mode"), [(20, "fnc"), (6, "fsc"), (2, "semg")])
def test_the_weaker_the_arm_the_more_help_is_advised(strength, mode):
    advice = advise(person(strength), {})
    assert advice.mode == mode and advice.verdict.lower().startswith(f"try {mode} first")


@pytest.mark.parametrize("preload", [0, 2], ids=["slack at home", "loaded at home"])
def test_reach_ends_where_the_spring_balances_the_strength(preload):
    prospects = advise(person(3.2, preload), {}).prospects
    fnc, fsc = prospects["fnc"], prospects["fsc"]
    assert fnc.utmost == shares(3.2) and fnc.easy == shares(3.2 / 3)
    assert fsc.utmost.tolist() == [1] * 5 and fsc.easy == shares(3.2 / 3, SPRING / 4)
    # Four triangles with 45 degrees at home.
    assert fnc.area() == pytest.approx(4 * REACH**2 * np.sin(np.pi / 4) / 2)
    assert fnc.area(fnc.utmost) == pytest.approx(fnc.area() / 4, rel=0.03)
    assert "takes 6.2 N" in fnc.reason and "is 3.2 N" in fnc.reason


def test_a_weak_direction_shortens_only_its_lines():
    fnc = advise(person([30, 3.2, 30, 30]), {}).prospects["fnc"]
    assert fnc.utmost[[0, 2, 3, 4]] == pytest.approx([0.5, 1, 1, 1], abs=0.0051)
    assert 0.5 < fnc.utmost[1] < 1 and "line 1" in fnc.reason


def test_the_damping_and_dead_band_of_a_mode_cost_reach():
    prospects = advise(person(3.2), {"fnc": {"damping": 55.0, "dead_band": 0.5}}).prospects
    assert prospects["fnc"].utmost == shares(3.2 - 1 - 0.5)
    assert prospects["fsc"].easy == shares(3.2 / 3, SPRING / 4)


@pytest.mark.parametrize(
    ("levels", "utmost", "reason"),
    [
        (MuscleLevels(1, 3), 1, "triceps is only 3.0 times"),
        (MuscleLevels(1, 1.5), 0, "triceps is only 1.5 times"),
        (MuscleLevels(1, 20, 0.7), 1, "reaches 70%"),
        (MuscleLevels(1, 20, 1.2), 0, "reaches 120%"),
    ],
)
def test_a_poor_muscle_costs_the_lines_that_it_drives(levels, utmost, reason):
    profile = person(2, triceps=levels)
    semg = advise(profile, {}).prospects["semg"]
    assert semg.easy.tolist() == [0, 0, 1, 1, 1] and reason in semg.reason
    assert semg.utmost.tolist() == [utmost, utmost, 1, 1, 1]
    mirrored = advise(replace(profile, arm="left"), {}).prospects["semg"]
    assert mirrored.easy.tolist() == [1, 1, 1, 0, 0]


def test_when_nothing_suits_the_nearest_is_named_as_such():
    deaf = dict.fromkeys(MUSCLES, MuscleLevels(1, 1.2))
    advice = advise(person(2, **deaf), {})
    assert advice.mode == "fsc" and "FSC comes nearest" in advice.verdict
    assert advise(person(0, **deaf), {}).mode is None


def test_a_missing_calibration_is_named_and_not_guessed():
    advice = advise(replace(person(20), stiffness=None), {})
    assert advice.missing == {"fnc": ["stiffness"], "fsc": ["stiffness"]}
    assert advice.mode == "semg" and "of the modes judged" in advice.verdict
    bare = advise(Profile("P1"), {})
    assert bare.mode is None and bare.missing["semg"] == ["range", "muscles"]
