"""Real recordings of a Myo armband through the graph, in lockstep."""

import numpy as np
import pytest

from helpers import read_bag
from myo_recordings import assert_decides_as_evaluate, excerpt, train_model
from playback import play


@pytest.fixture(scope="module")
def model(data, tmp_path_factory):
    return train_model(data, tmp_path_factory.mktemp("model"))


def test_a_replay_gives_the_decisions_of_evaluate(data, model, tmp_path):
    recording = tmp_path / "excerpt.npz"
    np.savez(recording, **excerpt(data, ["flex", "close", "extend"], 150, 450))
    play("myo_pattern", recording=recording, model=model, record=tmp_path)

    bag = read_bag(tmp_path / "trials" / "myo_pattern")
    assert_decides_as_evaluate(bag, model, recording)
    assert {m.motion for m in bag["myocontrol"]} == {"", "flex", "close", "extend"}
    x, y = np.transpose([(m.pose.position.x, m.pose.position.y) for m in bag["robot/pose"]])
    assert x.min() < -0.02 and y.min() < -0.02 and x[-1] > x.min()


def test_an_extension_drives_semg_to_the_right_by_regression(data, model, tmp_path):
    np.savez(recording := tmp_path / "excerpt.npz", **excerpt(data, ["extend"], -300, 900))
    play("semg", recording=recording, model=model, decoder="regression", record=tmp_path)
    bag = read_bag(tmp_path / "trials" / "semg")
    end = bag["robot/pose"][-1].pose.position
    assert end.x > 0.01 and abs(end.y) < 0.3 * end.x
    assert len(bag["emg/activation"][-1].muscles) == 8
