"""`hand` on the live graph."""

from contextlib import closing

import numpy as np
import pytest

from arm_support.cli.main import main
from arm_support.storage.profile import Profile, save_profile

from helpers import read_bag
from outsider import Graph, Outsider
from stand_ins.firmata import Arduino

pytestmark = pytest.mark.graph


def excerpt(data, path, *wanted):
    """The trials of these classes and repetitions, in this order."""
    with np.load(data / "myo_5class/s01.npz") as file:
        names = np.array(file["classes"])[file["label"]]
        chosen = [(names == name) & (file["repetition"] == number) for name, number in wanted]
        rows = np.concatenate([np.flatnonzero(each) for each in chosen])
        np.savez(path, **{k: v[rows] if v.shape[:1] == names.shape else v for k, v in file.items()})
    return path


def test_a_real_myo_recording_opens_and_closes_the_simulated_hand(data, tmp_path):
    known = [(name, n) for name in ("rest", "flex", "extend", "open", "close") for n in (0, 1)]
    training, model = excerpt(data, tmp_path / "a.npz", *known), tmp_path / "model.json"
    assert main(["train", "intention", str(training), "--out", str(model)]) == 0
    played = excerpt(data, tmp_path / "b.npz", *[(n, 2) for n in ("rest", "close", "flex", "open")])
    rig = {"emg": "replay", "recording": played, "intention_model": model, "first_speed": 0.0065}
    with Graph("hand", record=tmp_path, stall_time=2, **rig) as graph:
        assert graph.process.wait(90) == 0
    bag = read_bag(tmp_path / "trials/hand")
    joints = bag["robot/joint_states"]
    assert joints[0].name[3:6] == ["little_actuator", "index_mcp", "index_pip"]
    positions = np.array([each.position for each in joints])
    closed = positions[:, 0].argmax()
    assert positions[closed, :4].min() > 0.012 and positions[closed, 5] > 1
    assert positions[0, :4].max() < 0.001 and positions[-1, :4].max() < 0.003
    intentions = np.array([each.intention for each in bag["hand/assistance"]])
    assert intentions[np.flatnonzero(np.diff(intentions)) + 1].tolist() == [1, 0, -1]


def test_l12s_wait_for_enable_start_where_they_are_and_stop_on_a_stall(tmp_path):
    pytest.importorskip("pyfirmata2")
    rig = {"robot": "l12", "rehearse": True, "stall_time": 1, "stroke_max": [0.009] * 4}
    with (
        closing(Arduino([3.0] * 4)) as arduino,
        Graph("hand", l12_port=arduino.port, **rig) as graph,
        Outsider(graph, ()) as lab,
    ):
        arduino.obstacles[1] = 7.5
        lab.wait_for(lambda: not lab.state.blockers)
        assert lab.state.label == "disabled" and not arduino.attached
        save_profile(Profile("P02", parameters={"stroke_max": (0.008,) * 4}), tmp_path / "p.yaml")
        for node in ("controller", "robot_bridge"):
            answer = lab.set_parameter(node, "profile", str(tmp_path / "p.yaml"))
            assert not answer.successful and "limit of P02 is 8 mm" in answer.reason
        lab.start()
        lab.wait_for(lambda: lab.state.label == "faulted")
        assert lab.state.cause == "not_following" and "middle" in lab.state.reason
        lab.wait_for(lambda: abs(arduino.pulses[1][-1] - 1250) <= 1)
        assert [each[0] for each in arduino.pulses] == pytest.approx([1100] * 4, abs=1)
        assert [max(each) for each in arduino.pulses] == [1300] * 4
