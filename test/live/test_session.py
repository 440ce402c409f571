"""`session` and `calibrate` on the live graph."""

import os
import pty
import signal

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from arm_support.cli.main import main
from arm_support.modes.files import load_profile
from arm_support.storage.journal import load_journal
from arm_support.storage.profile import Profile, save_profile
from arm_support.storage.profile_entries import Lines

from helpers import COMMAND, read_bag, read_metrics
from outsider import Graph, Outsider

pytestmark = pytest.mark.graph

PROTOCOL = """
countdown: 0
steps:
  - calibrate: table
  - calibrate: tare
  - calibrate: muscles
  - calibrate: range
  - calibrate: strength
  - {train: semg, axes: y, seconds: 1}
  - {trace: semg, repetitions: 1, lines: [3, 4]}
  - rest: 1
  - {trace: fnc, repetitions: 1, lines: [4]}
  - {calibrate: stiffness, rows: 2, speed: 0.15}
  - {trace: fsc, repetitions: 1, lines: [4]}
  - questions: ["Which?"]
"""


def session(folder, *words, **options):
    return Graph(None, [*COMMAND, *words, "--out", str(folder)], **options)


def piped(text):
    reader, writer = os.pipe()
    os.write(writer, text.encode())
    os.close(writer)
    return reader


@pytest.mark.timeout(600)
def test_a_whole_session_is_killed_midway_and_resumes_with_nothing_lost(tmp_path):
    folder, protocol = tmp_path / "P01", tmp_path / "protocol.yaml"
    protocol.write_text(PROTOCOL)
    words = ["session", "--unattended", "--code", "P01", "--protocol", str(protocol)]
    with session(folder, *words, participant="brooke4") as first:
        first.wait_for_output("Tracing line 4", 300)
        for pid in first.processes():  # as a crash of the whole computer would
            os.kill(pid, signal.SIGKILL)
    before = {path: path.read_bytes() for path in folder.rglob("*.mcap")}
    calibrated = load_profile(folder / "participant.yaml")

    # The folder alone is enough. Four steps are started and kept, and then comes the question.
    with session(
        folder, "session", patient=False, stdin=piped("start\nkeep\n" * 4 + "\nfsc\n")
    ) as second:
        second.wait_for_output("Resuming at 'trace semg 1'", 90)
        bridge = second.pid_of("robot_bridge")
        second.wait_for_output("trace fsc 1", 200)
        assert second.pid_of("robot_bridge") == bridge
        assert second.process.wait(100) == 0

    assert all(path.read_bytes() == content for path, content in before.items())
    profile = load_profile(folder / "participant.yaml")
    assert profile.muscles == calibrated.muscles and profile.stiffness and profile.strength
    assert np.linalg.norm(profile.lines.ends, axis=1) == pytest.approx(0.2, abs=0.01)
    rows = read_metrics(folder)
    assert sorted((row["participant"], row["mode"], row["line"]) for row in rows) == [
        ("P01", "fnc", "4"),
        ("P01", "fsc", "4"),
        ("P01", "semg", "3"),
        ("P01", "semg", "4"),
    ]
    assert min(float(row["ptc_percent"]) for row in rows) > 95
    assert load_journal(folder).answers == {"Which?": "fsc"}
    assert not (folder / "calibration/range_2").exists()
    assert read_bag(folder / "trials/fsc_1")["emg/raw"]  # for the fatigue trend


@pytest.fixture
def keyboard():
    ours, theirs = pty.openpty()
    yield lambda text: os.write(ours, text.encode()), theirs
    os.close(ours)
    os.close(theirs)


def test_the_table_and_the_payload_are_shown_to_the_robot(tmp_path, keyboard):
    press, terminal = keyboard
    (tmp_path / "p.yaml").write_text(
        "steps: [{calibrate: table}, {calibrate: payload}, {calibrate: tare}]"
    )
    words = ["session", "--code", "P02", "--protocol", str(tmp_path / "p.yaml")]
    external = {"ft": "external", "robot": "external", "stdin": terminal}
    with session(tmp_path / "s", *words, **external) as graph, Outsider(graph) as lab:

        def place(position, tilt=(0, 0)):
            lab.position, lab.rotation = (
                np.array(position),
                Rotation.from_euler("xy", tilt, degrees=True),
            )
            weight = lab.rotation.inv().apply([0, 0, -0.4 * 9.80665])
            lab.force, lab.torque = weight + 1, np.cross([0, 0.02, 0.05], weight)
            lab.wait_for_commands(20)

        def answer(prompt, count, *pose):
            lab.wait_for(lambda: graph.output.count(prompt) >= count)
            if pose:
                place(*pose)
            press("\n")

        answer("Go on?", 1)
        for count, point in enumerate([(0.4, 0.1, 0.2), (0.4, 0.3, 0.2), (0.2, 0.1, 0.2)], 1):
            answer("Move the empty cuff", count, point)
        answer("Keep it?", 1)
        answer("Go on?", 2)
        for count, tilt in enumerate([(0, 0), (30, 0), (-30, 0), (0, 30), (0, -30)], 1):
            answer("Turn the empty cuff", count, (0.4, 0.1, 0.2), tilt)
        answer("Keep it?", 2)
        answer("Go on?", 3)
        lab.wait_for(lambda: graph.output.count("Keep it?") == 3)

        # The running graph has taken both: a tilt is no force, and base y is now task x.
        place((0.4, 0.1, 0.2))
        lab.force = lab.force + np.array([0, 2, 0])
        lab.wait_for(lambda: abs(lab.wrench[:3] - [2, 0, 0]).max() < 1e-3)
        assert not np.any([twist for _, twist in lab.commands])
        press("\n")
        assert graph.process.wait(60) == 0
    found = load_profile(tmp_path / "s/participant.yaml").parameters
    assert found["task_origin"] == pytest.approx((0.4, 0.1, 0.2))
    assert (found["payload_mass"], *found["payload_centre"]) == pytest.approx((0.4, 0, 0.02, 0.05))


def test_enter_stops_the_sweep_and_a_fault_can_be_tried_again(tmp_path, keyboard):
    press, terminal = keyboard
    lines = Lines.fan(np.array([0.4, 0.1]), 0.2)
    save_profile(Profile("P03", lines=lines), tmp_path / "participant.yaml")
    external = {"ft": "external", "robot": "external", "stdin": terminal}
    with session(tmp_path, "calibrate", "stiffness", **external) as graph, Outsider(graph) as lab:

        def start_and_move(count):
            lab.wait_for(lambda: graph.output.count("Go on?") == count)
            assert not lab.wait_for_commands(30)[-1].any()
            press("start\n")
            lab.wait_for(lambda: lab.twist[0] < -0.02)

        start_and_move(1)
        press("\n")
        lab.wait_for(lambda: "Stopped by the operator" in graph.output)
        lab.position = np.array([0.4, 0.1, 0.2])
        lab.wait_for(lambda: graph.output.count("Go on?") == 2)
        press("\n")  # once more, in his alarm
        lab.wait_for(lambda: graph.output.count("Go on?") == 3)
        press("start\n")
        lab.wait_for(lambda: graph.output.count("relaxed arm in 3") == 2)
        lab.trigger("stop")  # nothing moves yet
        lab.wait_for(lambda: "stopped on request" in graph.output)
        start_and_move(4)
        lab.force = np.array([20.0, 0, 0])
        lab.wait_for(lambda: "force_limit" in graph.output and graph.output.count("Go on?") == 5)
        assert lab.state.label == "faulted"
        lab.force, lab.position = np.zeros(3), np.array([0.4, 0.1, 0.2])
        start_and_move(5)
        graph.process.send_signal(signal.SIGTSTP)
        assert graph.process.wait(30) == 130 and not lab.twist.any()
    assert "Traceback" not in graph.output
    assert read_bag(tmp_path / "calibration/stiffness_2")["state"][-1].cause == "force_limit"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("session ft:=external robot:=external", "needs a code"),
        ("session --unattended --code P ft:=external robot:=external", "never moves unasked"),
        ("session --protocol nothing.yaml", "Cannot read"),
        ("calibrate musles", "Did you mean 'muscles'"),
        ("calibrate table", "moved by hand"),
    ],
)
def test_refusals_leave_no_folder(words, message, tmp_path, capsys):
    assert main([*words.split(), "--out", str(tmp_path / "s")]) == 1
    assert message in capsys.readouterr().err and not (tmp_path / "s").exists()


def test_a_folder_is_not_shared_between_people_or_with_simulated_data(tmp_path, capsys):
    save_profile(Profile("P01"), tmp_path / "participant.yaml")
    for words, message in ((["--code", "P02"], "that of P01"), ([], "real participant")):
        assert main(["session", "--out", str(tmp_path), *words]) == 1
        assert message in capsys.readouterr().err
