"""A simulated Brooke 5 participant in three dimensions, in lockstep."""

from dataclasses import replace

import numpy as np
import pytest

from arm_support.control.muscles import MuscleSettings
from arm_support.control.workspace import Heights
from arm_support.cues import Cue
from arm_support.errors import ArmSupportError
from arm_support.graphs.graph import describe
from arm_support.modes.files import load_profile, parse_protocol
from arm_support.modes.planar.calibrate_range import calibrate_height
from arm_support.modes.registry import find_mode
from arm_support.modes.report import write_report
from arm_support.protocols.backend import hold
from arm_support.protocols.session import Session
from arm_support.signals.emg import MuscleLevels
from arm_support.simulation import arm
from arm_support.simulation.people import PEOPLE
from arm_support.storage.profile import save_profile
from arm_support.storage.profile_entries import Lines

from helpers import read_metrics
from scripted import Script, planar_session

BROOKE5 = PEOPLE["brooke5"]
STEPS = [
    {"calibrate": "weight", "seconds": 80, "speed": 0.15},
    {"reach": "fsc", "repetitions": 1, "lines": [2]},
]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder = tmp_path_factory.mktemp("space")
    context = planar_session(Script(), folder=folder, dof="3")
    Session(context, folder).run(parse_protocol({"dof": 3, "steps": STEPS}).steps)
    return folder, context


def test_the_sweep_finds_the_arm_and_reports_no_less_than_its_true_error(session):
    model, truth = (
        load_profile(session[0] / "participant.yaml").weight,
        arm.PassiveArm(BROOKE5, False),
    )
    points = np.random.default_rng(0).uniform([-0.14, 0, 0], [0.14, 0.14, 0.2], (200, 3))
    misses = np.array([model.at(point) - truth.static_force(point) for point in points])
    assert np.linalg.norm(misses.std(axis=0)) < model.error < 0.1


def test_he_reaches_three_heights_with_an_arm_that_outweighs_him_and_the_report_says_so(session):
    assert 2 * BROOKE5.strength < arm.WEIGHT_ON_CUFF
    folder = session[0]
    page = write_report([folder], folder).read_text(encoding="utf-8")
    rows = read_metrics(folder)
    assert [(row["height_cm"], row["reached"]) for row in rows] == [
        (height, "yes") for height in ("2.9", "9.9", "16.9")
    ]
    for row in rows:
        distance = np.hypot(0.12, float(row["height_cm"]) / 100) - 0.02
        assert distance / 0.15 < float(row["reaching_time_s"]) < 10
        assert float(row["drift_mm"]) < 10
    assert "Held-out error" in page and "No line was traced" not in page


def test_relaxed_he_holds_still_where_a_tare_alone_would_drop_him(session):
    context, point = session[1], np.array([-0.1, 0.1, 0.18])
    backend = context.backend
    context.come_home()
    context.lead(point)
    backend.enable()
    assert np.ptp([each.point for each in hold(backend, 10)], axis=0).max() < 0.001
    backend.stop()

    context.use_mode("fnc", rest_force=5.0, axes="none")
    backend.use_profile(replace(context.profile, weight=None))
    backend.enable()
    assert hold(backend, 2)[-1].height < point[2] - 0.05
    backend.stop()


def test_a_session_does_not_tare_an_empty_cuff_unnoticed(monkeypatch):
    context = planar_session(Script(), dof="3")
    context.tare()
    monkeypatch.setattr(arm, "WEIGHT_ON_CUFF", 0.0)
    context.talk.present = False
    with pytest.raises(ArmSupportError, match=r"18 N.*must lie in the cuff"):
        context.tare()
    with pytest.raises(ArmSupportError, match="force_limit"):
        context.lead(np.array([0, 0, 0.1]))


def test_the_least_height_that_the_operator_shows_is_the_ceiling():
    person = replace(BROOKE5, reach=0.09)
    context = planar_session(Script(), person, dof="3", sim_height="0.3")
    context.adopt(
        replace(context.profile, heights=None, lines=Lines(np.zeros(2), 0.05 * np.eye(2)))
    )
    with pytest.raises(ArmSupportError, match="Calibrate the height first"):
        _ = context.heights
    profile, verdict = calibrate_height(context)
    assert profile.heights == pytest.approx(Heights(0.3, 0.39), abs=0.005)
    assert profile.heights.highest <= 0.39 and not verdict.doubts
    with pytest.raises(ArmSupportError, match="dof:=3"):
        calibrate_height(planar_session(Script()))


def test_an_arm_that_is_caught_on_the_way_to_be_lifted_is_not_zeroed(monkeypatch):
    context = planar_session(Script(), dof="3")
    context.talk.present = False
    lead = context.lead

    def caught(*arguments):
        monkeypatch.setattr(arm, "WEIGHT_ON_CUFF", 10.0)
        return lead(*arguments)

    context.lead = caught
    with pytest.raises(ArmSupportError, match="8 N is on the cuff"):
        calibrate_height(context)


@pytest.mark.parametrize(
    ("name", "value"), [("task_origin", (0, 0, -0.05)), ("task_rpy", (0.1, 0, 0))]
)
def test_a_range_is_never_used_in_another_task_frame(session, tmp_path, name, value):
    file = session[0] / "participant.yaml"
    swept = load_profile(file)
    # One that does not name its frame was measured in that of its table.
    older = replace(swept, frame=None, parameters={"task_origin": (0.0, 0.0, 0.0)})
    save_profile(older, tmp_path / "older.yaml")
    for path in (file, tmp_path / "older.yaml"):
        given = {"dof": "3", "participant": str(path)}
        describe(find_mode("fsc"), given, print)
        with pytest.raises(ArmSupportError, match=f"measured with {name}"):
            describe(find_mode("fsc"), given | {name: str(list(value))}, print)

    context = planar_session(Script(), dof="3")
    context.adopt(swept)
    context.tare()
    hold(context.backend, 0.3)
    assert not context.backend.blockers()
    context.backend.configure({name: value})
    assert name in context.backend.blockers()["wrong_frame"]
    with pytest.raises(ArmSupportError, match="wrong_frame"):
        context.lead(np.array([0, 0, 0.1]))
    # As the calibration of the range begins.
    context.backend.use_profile(replace(swept, lines=None, heights=None, weight=None))
    assert "wrong_frame" not in context.backend.blockers()


def test_by_semg_he_goes_out_switches_and_rises_and_never_both_at_once():
    context, target = planar_session(Script(), mode="semg", dof="3"), (0.05, 0.05, 0.08)
    levels = dict.fromkeys(context.config[MuscleSettings].muscles, MuscleLevels(1.6e-6, 46e-6))
    context.adopt(replace(context.profile, muscles=levels))
    context.use_mode("semg")
    context.tare()
    context.backend.enable()
    context.backend.cue(Cue("touch", "", end=target, amount=0.02))
    path = np.array([each.point for each in hold(context.backend, 16)])
    assert np.linalg.norm(path[-1] - target) < 0.02
    assert np.linalg.norm(path[path[:, 2] > 0, :2] - target[:2], axis=1).max() < 0.02
