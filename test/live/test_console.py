"""The console's real widgets against live graphs."""

import os
import signal
import subprocess
from contextlib import closing
from functools import partial
from importlib.util import find_spec
from numbers import Real

import pytest
from arm_support.control.modes import modes_of

from arm_support.analysis.cases import MODES
from arm_support.graphs.arguments import resolve
from arm_support.modes.files import load_profile
from arm_support.modes.registry import FAMILIES
from arm_support.storage.journal import load_journal
from arm_support.storage.profile import Profile, save_profile

from desk import Key, QTest, answer, click, console, filled, press, until
from helpers import COMMAND, read_bag, wait_for
from outsider import Graph

pytestmark = pytest.mark.graph


def says(view, word):
    until(lambda: word in view.banner.word.text(), lambda: view.banner.reason.text())


def passing(feed, seconds):
    """Runs the console for as long as the graph takes to send this much."""
    began = until(lambda: feed.last("robot/pose")).header.stamp

    def elapsed():
        now = feed.last("robot/pose").header.stamp
        return now.sec - began.sec + 1e-9 * (now.nanosec - began.nanosec)

    until(lambda: elapsed() > seconds)


def assert_curves_resolve(view, feed, *modes):
    from arm_support.console.plots import curves_of, topic_of, value_at

    for path in (path for mode in modes for path in curves_of(mode)):
        message = until(lambda path=path: feed.last(topic_of(path)), path)
        assert isinstance(value_at(message, path), Real), path
    until(lambda: not any(card.veil.isVisible() for card in view.cards), "a card stays veiled")
    assert not view.grab().isNull() and not view.participant.grab().isNull()


def test_a_newcomer_stops_tares_enables_tunes_and_feels_the_difference(tmp_path):
    mode, kept = MODES["fsc"], tmp_path / "P 01.yaml"
    values = resolve(mode, {"emg": "none"}).values
    save_profile(FAMILIES["planar"].made_profile(mode, values, print), kept)
    options = {"participant": kept, "auto_start": False, "console": True, "plot": True}
    with Graph("fsc", mass=4, **options) as graph, console(graph) as (view, feed):
        controls = view.controls
        assert "Disabled" in view.banner.word.text() and "tare" in view.banner.reason.text()
        press(view, controls.enable)
        until(lambda: "Not enabled: not_tared" in view.notices.label.text())
        until(lambda: click(controls.tare) or passing(feed, 0.2) or not feed.last("state").blockers)
        assert_curves_resolve(view, feed, "fsc", "fnc")

        dial = view.sliders.dials["damping"]
        dial.setValue(dial.position_of(20))
        until(lambda: view.sliders.readings["damping"].text() == "20 N s/m")
        click(view.sliders.save)
        assert load_profile(kept).tuning == {"fsc": {"mass": 4, "damping": 20}}

        # The graph's own console hangs from here on.
        (window,) = (
            pid
            for pid, words in graph.processes().items()
            if words[2:4] == ["console", "--starter"]
        )
        os.kill(window, signal.SIGSTOP)
        click(controls.keys)
        press(view, controls.enable)
        says(view, "Enabled")
        QTest.keyPress(view, Key.Key_Left)
        until(lambda: feed.position[0] < -0.08)
        QTest.keyRelease(view, Key.Key_Left)
        passing(feed, 1.0)
        assert feed.position[0] < -0.08  # the compensated arm stays

        press(view, controls.modes["fnc"])
        until(lambda: feed.values["mode"] == "fnc" and "Enabled" in view.banner.word.text())
        QTest.keyPress(view, Key.Key_Left)
        until(lambda: feed.position[0] < -0.08)
        QTest.keyRelease(view, Key.Key_Left)
        until(lambda: feed.position[0] > -0.06)  # uncompensated, it pulls itself home

        stops = feed.last("state").stops
        QTest.keyClick(controls.enable, Key.Key_Space)
        says(view, "Disabled")
        assert feed.last("state").stops == stops + 1 and not feed.last("state").cause

        if not find_spec("rqt_plot"):
            wait_for(lambda: "rqt_plot is not installed" in graph.output)
        graph.process.kill()
        says(view, "No signal")
        until(lambda: all(card.veil.isVisible() for card in view.cards))
        assert view.participant.words()[0] == "Please wait"
        wait_for(lambda: not graph.processes())
    assert "Traceback" not in graph.output


PROTOCOL = """
mode: myo_direct
countdown: 1
steps:
  - calibrate: mvc
  - rest: 600
  - {reach: myo_direct, targets: [1], trials: 1, dropped: 0}
"""


def test_a_calibration_and_a_reaching_trial_need_no_terminal(tmp_path):
    (tmp_path / "p.yaml").write_text(PROTOCOL)
    words = [*COMMAND, "session", "--protocol", str(tmp_path / "p.yaml"), "--out", str(tmp_path)]
    options = {"stdin": subprocess.DEVNULL, "console": True, "target_dwell": 0.5}
    with Graph("myo_direct", words, **options) as graph, console(graph) as (view, feed):
        session, participant = view.session, view.participant
        answer(view, "start")
        assert session.step.text() == "Step 1 of 3: calibrate mvc"
        assert not view.controls.enable.isEnabled()
        until(lambda: participant.words() == ("Relax every muscle", "1"))
        assert session.count.isVisible()
        until(lambda: "Good. Rest measured." in session.verdict.text())
        answer(view, "keep")
        for instruction in ("Bend the wrist", "Stretch the wrist back"):
            answer(view, "ready")
            until(lambda wanted=(instruction, ""): participant.words() == wanted)
        for pid, command in graph.processes().items():
            if "console" in command:
                os.kill(pid, signal.SIGKILL)
        until(lambda: "MVC over rest" in session.verdict.text())
        view.sliders.dials["cursor_damping"].setValue(90)
        until(lambda: feed.values["cursor_damping"])
        click(view.sliders.save)
        answer(view, "keep")

        until(lambda: session.count.text() in ("10:00", "9:59", "9:58"))
        assert_curves_resolve(view, feed, "myo_direct", "myo_pattern")
        answer(view, "end")
        answer(view, "start")
        says(view, "Enabled")
        click(view.banner.stop)
        until(lambda: "wait" in session.options)
        assert "stopped on request" in session.earlier.text() and not feed.enabled
        answer(view, "start")
        until(lambda: participant.words()[0] == "Reach target 1" and feed.enabled)
        until(lambda: participant.look.table.dwelt > 0)
        assert feed.position[:2] == pytest.approx([0.075, 0], abs=0.01)
        until(lambda: "Reached 1 of 1" in session.verdict.text())
        answer(view, "keep")
        until(lambda: load_journal(tmp_path).outcome("reach myo_direct 1") == "done")
    profile = load_profile(tmp_path / "participant.yaml")
    assert profile.muscles.keys() == {"ch1", "ch4"} and profile.tuning["myo_direct"]


def test_the_keys_bend_an_elbow_into_a_new_bag(tmp_path):
    from arm_support.console.link import Link
    from arm_support.console.plots import await_plots

    save_profile(Profile("healthy"), tmp_path / "p.yaml")
    options = {"participant": tmp_path / "p.yaml", "record": tmp_path}
    with Graph("dts", **options) as graph, console(graph) as (view, feed):
        assert_curves_resolve(view, feed, "dts")
        with closing(Link(graph.namespace)) as link:
            plots = await_plots(link)
        assert f"'/{graph.namespace}/double_threshold/t2[1]'" in plots and "/Console" not in plots
        press(view, view.controls.record)
        until(lambda: "trials/dts_2" in view.notices.label.text())
        QTest.keyPress(view, Key.Key_Down)
        until(lambda: feed.last("double_threshold").angle < 1.2)
        click(view.controls.end_record)
        until(lambda: "closed" in view.notices.label.text())
    assert read_bag(tmp_path / "trials/dts_2")["double_threshold"][-1].angle < 1.25


@pytest.mark.parametrize("mode", sorted(MODES.keys() - {"fsc", "fnc", "dts", *modes_of("myo")}))
def test_the_other_modes_curves_are_numbers_in_their_graphs_types(mode, tmp_path):
    """Uncalibrated, which starts sooner."""
    import rclpy

    from arm_support.console.plots import curves_of, topic_of, value_at

    save_profile(Profile("P01"), tmp_path / "p.yaml")
    context = rclpy.Context()
    context.init(args=[])
    node = rclpy.create_node("plots", context=context)
    with Graph(mode, participant=tmp_path / "p.yaml") as graph:
        for path in curves_of(mode):
            find = partial(
                node.get_publishers_info_by_topic, f"/{graph.namespace}/{topic_of(path)}"
            )
            (publisher,) = wait_for(find, lambda: graph.output)
            assert isinstance(value_at(filled(publisher.topic_type), path), Real), path
    node.destroy_node()
    context.shutdown()
