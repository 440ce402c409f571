"""What only real processes show of a session. test/cli/test_session_command.py has the rest."""

import os
import pty
import signal

import numpy as np
import pytest

from arm_support.modes.files import load_profile
from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Profile, save_profile
from arm_support.storage.profile_entries import Lines

from helpers import COMMAND, read_metrics, wait_for
from outsider import MUSCLES, Graph, Outsider
from scripted import MOUNTING_PROTOCOL, show_table_and_payload

pytestmark = pytest.mark.graph

PROTOCOL = """
countdown: 0
steps:
  - {trace: fnc, repetitions: 1, lines: [3, 4]}
  - {trace: semg, repetitions: 1, lines: [4]}
"""
EXTERNAL = {"ft": "external", "robot": "external"}


def session(folder, *words, **options):
    return Graph(None, [*COMMAND, "session", *words, "--out", str(folder)], **options)


@pytest.fixture
def keyboard():
    ours, theirs = pty.openpty()
    yield lambda text: os.write(ours, text.encode()), theirs
    os.close(ours)
    os.close(theirs)


@pytest.mark.slow
def test_a_session_is_killed_midway_and_resumes_with_nothing_lost(tmp_path):
    muscles = dict.fromkeys(MUSCLES, MuscleLevels(1.6e-6, 115e-6))
    profile = Profile("P01", simulated=True, muscles=muscles, lines=Lines.fan(np.zeros(2), 0.03))
    save_profile(profile, tmp_path / "participant.yaml")
    (tmp_path / "protocol.yaml").write_text(PROTOCOL)
    with session(tmp_path, "--unattended", participant="brooke4") as first:
        first.wait_for_output("Tracing line 4", 90)
        for pid in first.processes():  # as a crash of the whole computer would
            os.kill(pid, signal.SIGKILL)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.mcap")}

    (answers := tmp_path / "answers").write_text("start\nkeep\n" * 2)
    # The folder alone is enough.
    with answers.open() as stdin, session(tmp_path, patient=False, stdin=stdin) as second:
        second.wait_for_output("Tracing line 4", 90)
        bridge = second.pid_of("robot_bridge")
        second.wait_for_output("Step 2 of 2", 90)
        wait_for(lambda: second.output.count("Tracing line 4") == 2, lambda: second.output)
        assert second.pid_of("robot_bridge") == bridge  # another mode, but the same graph
        assert second.process.wait(100) == 0

    assert before and all(path.read_bytes() == content for path, content in before.items())
    rows = read_metrics(tmp_path)
    assert sorted((row["participant"], row["mode"], row["line"]) for row in rows) == [
        ("P01", "fnc", "3"),
        ("P01", "fnc", "4"),
        ("P01", "semg", "4"),
    ]
    assert min(float(row["ptc_percent"]) for row in rows) > 95


def test_enter_stops_the_arm_and_ctrl_z_ends_the_session(tmp_path, keyboard):
    press, terminal = keyboard
    home = np.array([0.4, 0.1, 0.2])
    save_profile(Profile("P03", lines=Lines.fan(home[:2], 0.2)), tmp_path / "participant.yaml")
    (tmp_path / "protocol.yaml").write_text("{countdown: 0, steps: [{calibrate: stiffness}]}")
    with session(tmp_path, stdin=terminal, **EXTERNAL) as graph, Outsider(graph) as lab:

        def start_and_move(count):
            lab.wait_for(lambda: graph.output.count("Go on?") == count)
            assert not lab.wait_for_commands(30)[-1].any()
            lab.position = home
            press("start\n")
            lab.wait_for(lambda: lab.twist[0] < -0.02)

        start_and_move(1)
        press("\n")
        lab.wait_for(lambda: "Stopped by the operator" in graph.output)
        start_and_move(2)
        graph.process.send_signal(signal.SIGTSTP)
        assert graph.process.wait(30) == 130 and not lab.twist.any()
    assert "Traceback" not in graph.output


@pytest.mark.slow
def test_the_table_and_the_payload_reach_the_nodes_as_ros_parameters(tmp_path, keyboard):
    press, terminal = keyboard
    (tmp_path / "protocol.yaml").write_text(MOUNTING_PROTOCOL)
    with (
        session(tmp_path, "--code", "P02", stdin=terminal, **EXTERNAL) as graph,
        Outsider(graph) as lab,
    ):
        for condition in show_table_and_payload(lab, lambda: graph.output, press):
            lab.wait_for(condition)
        assert graph.process.wait(60) == 0
    found = load_profile(tmp_path / "participant.yaml").parameters
    assert found["task_origin"] == pytest.approx((0.4, 0.1, 0.2))
    assert (found["payload_mass"], *found["payload_centre"]) == pytest.approx((0.4, 0, 0.02, 0.05))
