"""A real recording through the `hand` graph, in lockstep."""

import numpy as np

from arm_support.cli.main import main

from helpers import read_bag
from playback import play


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
    play("hand", recording=played, intention_model=model, first_speed=0.0065, record=tmp_path)
    bag = read_bag(tmp_path / "trials/hand")
    joints = bag["robot/joint_states"]
    assert joints[0].name[3:6] == ["little_actuator", "index_mcp", "index_pip"]
    positions = np.array([each.position for each in joints])
    closed = positions[:, 0].argmax()
    assert positions[closed, :4].min() > 0.012 and positions[closed, 5] > 1
    assert positions[0, :4].max() < 0.001 and positions[-1, :4].max() < 0.003
    intentions = np.array([each.intention for each in bag["hand/assistance"]])
    assert intentions[np.flatnonzero(np.diff(intentions)) + 1].tolist() == [1, 0, -1]
