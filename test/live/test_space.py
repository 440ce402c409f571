"""`dof:=3` on the live graph."""

import numpy as np
import pytest

from arm_support.control.workspace import Heights
from arm_support.cues import Cue
from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Profile, save_profile
from arm_support.storage.profile_entries import Lines

from outsider import MUSCLES, Graph, Outsider

pytestmark = pytest.mark.graph


def test_an_outside_robot_rises_stops_at_the_table_and_stays_when_the_arm_is_taken_out():
    from arm_support.srv import MoveTo

    rig = {"ft": "external", "robot": "external", "dof": 3, "table_height": 0.18}
    with Graph("fnc", max_speed=0.05, **rig) as graph, Outsider(graph) as lab:
        lab.force = np.array([0, 0, -18.0])
        lab.tare()
        assert "workspace" in lab.call(MoveTo, "move_to", x=0.4, y=0.1, speed=0.05).message
        assert lab.call(MoveTo, "move_to", x=0.4, y=0.1, z=0.22, speed=0.05).success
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
    from arm_support.ros import transport

    names = [*MUSCLES, "deltoid_middle", "latissimus_dorsi", "trapezius"]
    muscles = dict.fromkeys(names, MuscleLevels(1.6e-6, 46e-6))
    lines, heights = Lines.fan(np.zeros(2), 0.2), Heights(0.3, 0.5)
    profile = Profile("brooke5", simulated=True, muscles=muscles, lines=lines, heights=heights)
    save_profile(profile, tmp_path / "P.yaml")
    with (
        Graph("semg", dof=3, participant=tmp_path / "P.yaml", auto_start=False) as graph,
        Outsider(graph, serves=()) as lab,
    ):
        poses, axes = [], []
        transport.subscribe(lab.node, "robot/pose", poses.append)
        transport.subscribe(lab.node, "steers_height", lambda message: axes.append(message.data))
        cues = transport.publisher(lab.node, "cue")
        lab.tare()
        lab.start()
        cues.publish(transport.make.cue(0, Cue("touch", "", end=(0, 0, 0.4), amount=0.04)))
        lab.wait_for(lambda: poses and poses[-1].pose.position.z > 0.34)
        lab.trigger("stop")
        lab.wait_for(lambda: axes == [False, True, False])
    assert "steering the height" in graph.output
