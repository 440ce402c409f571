"""What components must bear from a lab's driver, a full disk and a malformed message."""

from types import SimpleNamespace

import numpy as np
import pytest

from arm_support.components import recorder
from arm_support.errors import ArmSupportError
from arm_support.messages import services
from arm_support.messages.conversions import read_emg
from arm_support.problems import Cause

from simulated import graph_of


def test_a_driver_that_converts_units_in_place_does_not_change_the_motion():
    def speeds(in_place):
        graph = graph_of("fnc")
        robot, sent = graph.components["robot_bridge"].robot, []
        follow = robot.command

        def command(twist):
            sent.append(np.linalg.norm(twist[:3]))
            follow(twist.copy())
            if in_place:
                twist[:3] *= 1000  # mm/s

        robot.command = command
        while not (sent and sent[-1] > 0.01) and graph.clock.now() < 10:
            graph.step()
        graph.connect("operator").client(services.STOP).call(services.Trigger())
        for _ in range(25):
            graph.step()
        return sent

    converted = speeds(in_place=True)
    assert converted == speeds(in_place=False)
    assert max(converted) > 0.01 and converted[-1] == 0


def test_a_graph_that_cannot_save_the_profile_does_not_start(tmp_path, monkeypatch):
    def full_disk(profile, file):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(recorder, "save_profile", full_disk)
    with pytest.raises(ArmSupportError, match="No space left on device"):
        graph_of("semg", record=tmp_path)


def test_the_recorder_is_not_healthy_before_its_first_bag_is_open(tmp_path, monkeypatch):
    begin, causes = recorder.RecorderComponent._begin, []

    def watched(self, first_bag):
        causes.append([problem.cause for problem in self.problems(0)])
        begin(self, first_bag)
        causes.append([problem.cause for problem in self.problems(0)])

    monkeypatch.setattr(recorder.RecorderComponent, "_begin", watched)
    graph_of("fnc", record=tmp_path).close()
    assert causes == [[Cause.STARTING], []]


def test_a_malformed_emg_block_keeps_its_unit():
    """A calibration takes the newest block's unit, and drops what was calibrated in another."""
    header = SimpleNamespace(stamp=SimpleNamespace(sec=1, nanosec=0))
    block = read_emg(SimpleNamespace(header=header, channels="ab", samples=[1, 2, 3], unit="mV"))
    assert "3 values for 2 channels" in block.flaw and block.format.unit == "mV"
