"""The graph of `arm-support run`, in lockstep and without a session."""

from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

from arm_support.cues import Cue
from arm_support.messages import services, topics
from arm_support.messages.values import StampedCue
from arm_support.modes.files import load_profile
from arm_support.storage.profile import save_profile

from helpers import read_bag
from playback import play
from scripted import spatial_profile
from simulated import graph_of
from simulated_outsider import SimulatedOutsider


def test_an_outside_robot_rises_stops_at_the_table_and_stays_when_the_arm_is_taken_out():
    rig = {"ft": "external", "robot": "external", "dof": 3, "table_height": 0.18}
    lab = SimulatedOutsider(graph_of("fnc", max_speed=0.05, **rig))
    lab.force = np.array([0, 0, -18.0])
    lab.tare()
    assert "workspace" in lab.call(services.MOVE_TO, 0.4, 0.1, 0.0, 0.05).message
    assert lab.call(services.MOVE_TO, 0.4, 0.1, 0.22, 0.05).success
    assert lab.position == pytest.approx([0.4, 0.1, 0.22], abs=0.01)

    lab.start()
    lab.force = np.array([0, 0, -23.0])
    lab.wait_for(lambda: lab.position[2] < 0.182)
    lab.wait_for_commands(60)
    assert lab.position[2] > 0.175 and lab.state.label == "enabled"

    height, lab.force = lab.position[2], np.zeros(3)
    lab.wait_for(lambda: lab.state.label == "faulted")
    assert lab.state.cause == "force_limit" and lab.position[2] < height + 0.005


def test_the_simulated_participant_switches_to_height_and_rises(tmp_path):
    save_profile(spatial_profile(), tmp_path / "P.yaml")
    graph = graph_of("semg", dof=3, participant=tmp_path / "P.yaml")
    host, heights, axes = graph.connect("test"), [], []
    host.subscribe(topics.ROBOT_POSE, lambda message: heights.append(message.pose.position[2]))
    host.subscribe(topics.STEERS_HEIGHT, axes.append)
    host.publisher(topics.CUE).publish(
        StampedCue(0, Cue("touch", "", end=(0, 0, 0.4), amount=0.04))
    )
    while not heights or heights[-1] < 0.34:
        assert graph.clock.now() < 30
        graph.step()
    host.client(services.STOP).call(services.Trigger())
    graph.run_until(round(1e9 * (graph.clock.now() + 1)))
    assert axes == [False, True, False]


@pytest.mark.parametrize("mode", ["semg", "fnc"])
def test_a_simulated_rig_enables_itself_and_asks_to_end_after_its_duration(mode, tmp_path):
    save_profile(replace(spatial_profile(), heights=None), tmp_path / "P.yaml")
    graph = graph_of(mode, duration=4, record=tmp_path, participant=tmp_path / "P.yaml")
    with closing(graph):
        controller = graph.components["controller"]
        while not controller.ending:
            assert graph.clock.now() < 4.5
            graph.step()
    assert graph.clock.now() > 4 and controller.ending == "the duration is over"
    bag = read_bag(tmp_path / "trials" / mode)
    assert bag["robot/pose"][-1].pose.position.x < -0.02  # he has set off along the first line
    assert len(bag["ft/raw"]) == pytest.approx(len(bag["robot/pose"]), rel=0.02)


def test_a_real_recording_drives_the_robot_and_equals_scipy(data, tmp_path):
    recording = data / "arm_lift" / "box_lift.npz"
    assert "from the recording itself" in play("semg", recording=recording, record=tmp_path)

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
