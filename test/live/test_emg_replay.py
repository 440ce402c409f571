"""`emg:=replay` and `duration:=` on the live graph."""

import numpy as np
import pytest
from scipy import signal

from arm_support.messages.conversions import stamp_of

from helpers import read_bag
from outsider import Graph
from playback import play

pytestmark = [pytest.mark.graph, pytest.mark.slow]


def test_a_real_recording_drives_the_robot_as_it_does_in_lockstep(data, tmp_path):
    recording = data / "arm_lift" / "box_lift.npz"
    with Graph("semg", emg="replay", recording=recording, record=tmp_path) as graph:
        assert graph.process.wait(120) == 0
    assert "from the recording itself" in graph.output
    play("semg", recording=recording, record=tmp_path / "stepped")

    bag, stepped = (read_bag(each / "trials/semg") for each in (tmp_path, tmp_path / "stepped"))
    with np.load(recording) as file:
        emg, rate = file["emg"], float(file["fs"])
    raw = np.concatenate([each.samples for each in bag["emg/raw"]]).reshape(-1, 6)
    np.testing.assert_array_equal(raw, emg)
    indices = np.array([each.sample_index for each in bag["emg/activation"]])
    assert list(indices) == list(range(15, len(emg), 16))
    ours, theirs = (np.array([m.activation for m in b["emg/activation"]]) for b in (bag, stepped))
    np.testing.assert_allclose(ours, theirs, atol=1e-7)

    # Position is force through 1 / (s (10 s + 10)), from the enabling, which load can delay.
    enabled = min(stamp_of(each) for each in bag["state"] if each.label == "enabled")
    driving = np.array([stamp_of(each) >= enabled for each in bag["emg/activation"]])
    force = (theirs[:, 2] - theirs[:, 3]) * driving
    _, y, _ = signal.lsim(([1], [10, 10, 0]), force, (indices - indices[0]) / rate)
    assert bag["robot/pose"][-1].pose.position.y == pytest.approx(y[-1], rel=0.25)
    assert {each.label for each in bag["state"]} == {"disabled", "enabled"}
    assert bag["robot/command"][-1].twist.linear.x == 0
    stamps = {(m.header.stamp.sec, m.header.stamp.nanosec) for m in bag["emg/raw"]}
    moving = [m.header.stamp for m in bag["robot/command"] if m.twist.linear.x]
    assert {(stamp.sec, stamp.nanosec) for stamp in moving} <= stamps


@pytest.mark.parametrize("mode", ["semg", "fsc"])
def test_a_simulated_rig_enables_itself_and_ends_after_its_duration(mode, tmp_path):
    with Graph(mode, duration=4, record=tmp_path) as graph:
        assert graph.process.wait(120) == 0
    bag = read_bag(tmp_path / "trials" / mode)
    assert bag["robot/pose"][-1].pose.position.x < -0.02  # he has set off along the first line
    assert len(bag["ft/raw"]) == pytest.approx(len(bag["robot/pose"]), rel=0.02)
    assert bag["state"][-1].reason == "the duration is over"
