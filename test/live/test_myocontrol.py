"""Myocontrol on the live graph."""

import numpy as np
import pytest

from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Profile, save_profile

from helpers import COMMAND, read_bag, read_metrics
from myo_recordings import assert_decides_as_evaluate, excerpt, train_model
from outsider import Graph
from stand_ins.myo import Dongle

pytestmark = pytest.mark.graph


@pytest.fixture(scope="module")
def model(data, tmp_path_factory):
    return train_model(data, tmp_path_factory.mktemp("model"))


@pytest.mark.slow
def test_the_replay_source_gives_the_decisions_of_evaluate(data, model, tmp_path):
    np.savez(recording := tmp_path / "excerpt.npz", **excerpt(data, ["flex"], 100, 300))
    given = {"emg": "replay", "recording": recording, "model": model, "record": tmp_path}
    with Graph("myo_pattern", **given) as graph:
        assert graph.process.wait(120) == 0
    bag = read_bag(tmp_path / "trials" / "myo_pattern")
    assert_decides_as_evaluate(bag, model, recording)
    assert {m.decided for m in bag["myocontrol"]} >= {"rest", "flex"}


@pytest.mark.slow
def test_the_armband_drives_semg_by_regression(data, model, tmp_path):
    pytest.importorskip("pyomyo")
    extension = excerpt(data, ["extend"], -300, 900)["emg"]
    given = {"model": model, "decoder": "regression", "duration": 3, "record": tmp_path}
    with (
        Dongle(extension) as dongle,
        Graph("semg", emg="myo", myo_port=dongle.port, **given) as graph,
    ):
        assert graph.process.wait(120) == 0
    bag = read_bag(tmp_path / "trials" / "semg")
    end = bag["robot/pose"][-1].pose.position
    assert end.x > 0.01 and abs(end.y) < 0.3 * end.x
    assert len(bag["emg/activation"][-1].muscles) == 8 and not dongle.connected


@pytest.mark.slow
def test_a_simulated_user_switches_the_axis_and_reaches_in_a_live_session(tmp_path):
    levels = dict.fromkeys(["ch1", "ch4"], MuscleLevels(1.5e-6, 45e-6))
    save_profile(Profile("brooke5", simulated=True, muscles=levels), tmp_path / "participant.yaml")
    protocol = tmp_path / "protocol.yaml"
    step = "{reach: myo_direct, targets: [6], trials: 1, dropped: 0}"
    protocol.write_text(f"mode: myo_direct\ncountdown: 0\nsteps:\n  - {step}\n")
    starter = [*COMMAND, "session", "--unattended", "--protocol", protocol, "--out", tmp_path]
    with Graph("myo_direct", starter, target_dwell=0.5, target_distance=0.05) as graph:
        assert graph.process.wait(150) == 0
    (row,) = read_metrics(tmp_path)
    assert (row["target"], row["reached"]) == ("6", "yes")
    bag = read_bag(tmp_path / "trials" / "myo_direct")
    assert {m.axis for m in bag["myocontrol"]} == {"x", "y"}
    end = bag["robot/pose"][-1].pose.position
    assert np.hypot(end.x, end.y) < 0.003  # back at the start
