"""`emg:=replay` and `duration:=` on the live graph."""

import numpy as np
import pytest
from scipy import signal

from arm_support.modes.files import load_profile

from helpers import read_bag
from outsider import Graph

pytestmark = pytest.mark.graph


def test_a_real_recording_drives_the_robot_and_equals_scipy(data, tmp_path):
    recording = data / "arm_lift" / "box_lift.npz"
    with Graph("semg", emg="replay", recording=recording, record=tmp_path) as graph:
        assert graph.process.wait(120) == 0
    assert "from the recording itself" in graph.output

    with np.load(recording) as file:
        emg, rate = file["emg"], float(file["fs"])
    x = emg[:, :4].astype(float)
    x = signal.lfilter(*signal.butter(2, 20, "highpass", fs=rate), x - x[0], axis=0)
    x = signal.lfilter(*signal.iirnotch(50, 10, fs=rate), x, axis=0)
    envelope = signal.lfilter(*signal.butter(2, 3, fs=rate), np.abs(x), axis=0)
    rest, most = np.percentile(envelope[600:], [5, 99], axis=0)
    expected = np.maximum(envelope - rest, 0) / most

    bag = read_bag(tmp_path / "trials" / "semg")
    raw = np.concatenate([each.samples for each in bag["emg/raw"]]).reshape(-1, 6)
    np.testing.assert_array_equal(raw, emg)
    indices = [each.sample_index for each in bag["emg/activation"]]
    assert indices == list(range(15, len(emg), 16))
    recorded = np.array([each.activation for each in bag["emg/activation"]])
    np.testing.assert_allclose(recorded, expected[indices], atol=1e-7)
    profile = load_profile(tmp_path / "participant.yaml")
    assert [each.mvic for each in profile.muscles.values()] == pytest.approx(most)

    # Position is force through 1 / (s (10 s + 10)).
    times = np.arange(len(emg)) / rate
    _, y, _ = signal.lsim(([1], [10, 10, 0]), expected[:, 2] - expected[:, 3], times)
    assert bag["robot/pose"][-1].pose.position.y == pytest.approx(y[-1], rel=0.25)
    assert {each.label for each in bag["state"]} == {"disabled", "enabled"}
    assert bag["robot/command"][-1].twist.linear.x == 0
    stamps = {(m.header.stamp.sec, m.header.stamp.nanosec) for m in bag["emg/raw"]}
    moving = [m.header.stamp for m in bag["robot/command"] if m.twist.linear.x]
    assert {(stamp.sec, stamp.nanosec) for stamp in moving} <= stamps


@pytest.mark.slow
@pytest.mark.parametrize("mode", ["semg", "fsc"])
def test_a_simulated_rig_enables_itself_and_ends_after_its_duration(mode, tmp_path):
    with Graph(mode, duration=4, record=tmp_path) as graph:
        assert graph.process.wait(120) == 0
    bag = read_bag(tmp_path / "trials" / mode)
    assert bag["robot/pose"][-1].pose.position.x < -0.02  # he has set off along the first line
    assert len(bag["ft/raw"]) == pytest.approx(len(bag["robot/pose"]), rel=0.02)
    assert bag["state"][-1].reason == "the duration is over"
