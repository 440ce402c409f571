"""The console's real widgets against graphs and sessions in lockstep."""

from contextlib import closing
from numbers import Real

import pytest

from arm_support.console.plots import await_plots, curves_of, topic_of, value_at
from arm_support.graphs.graph import describe
from arm_support.modes.dts.messages import DOUBLE_THRESHOLD
from arm_support.modes.files import load_profile, parse_protocol
from arm_support.modes.myo.cursor import CursorSettings
from arm_support.modes.registry import family_of, find_mode
from arm_support.protocols.backend import GraphLost
from arm_support.protocols.dialogue import Dialogue, Unattended
from arm_support.protocols.remote_operator import RemoteOperator
from arm_support.protocols.session import Session
from arm_support.runtime.lockstep import Lockstep
from arm_support.storage.journal import load_journal
from arm_support.storage.profile import Profile, save_profile

from desk import Key, QTest, SessionHost, click, filled, link_to, run_events, simulated_desk
from helpers import read_bag
from simulated import config_of, graph_of


def assert_curves_resolve(desk, *modes):
    feed, view = desk.feed, desk.view
    for path in (path for mode in modes for path in curves_of(mode)):
        topic = topic_of(feed.family.graph, path)
        message = desk.until(lambda topic=topic: feed.last(topic), path)
        assert isinstance(value_at(topic, message, path), Real), path
    desk.wait(0.4)
    run_events()
    desk.until(lambda: not any(card.veil.isVisible() for card in view.cards), "every card's data")
    assert not view.grab().isNull() and not view.participant.grab().isNull()


def test_a_newcomer_stops_tares_enables_tunes_and_feels_the_difference(tmp_path):
    mode, kept = find_mode("fsc"), tmp_path / "P 01.yaml"
    save_profile(family_of("fsc").default_profile(mode, config_of("fsc", emg="none"), print), kept)
    with simulated_desk(graph_of("fsc", participant=kept, auto_start=False, mass=4)) as desk:
        view, feed, controls = desk.view, desk.feed, desk.view.controls
        assert "Disabled" in view.banner.word.text() and "tare" in view.banner.reason.text()
        desk.press(controls.enable)
        desk.until(lambda: "Not enabled: not_tared" in view.notices.label.text())
        desk.press(controls.tare)
        desk.until(lambda: not desk.state.blockers)
        assert_curves_resolve(desk, "fsc", "fnc")

        slider = view.sliders.by_name["damping"]
        slider.setValue(slider.position_of(20))
        desk.until(lambda: view.sliders.readings["damping"].text() == "20 N s/m")
        click(view.sliders.save)
        assert load_profile(kept).tuning == {"fsc": {"mass": 4, "damping": 20}}

        click(controls.keys)
        desk.press(controls.enable)
        desk.reads("Enabled")
        QTest.keyPress(view, Key.Key_Left)
        desk.until(lambda: feed.position[0] < -0.08)
        QTest.keyRelease(view, Key.Key_Left)
        desk.wait(1.0)
        assert feed.position[0] < -0.08  # the compensated arm stays

        desk.press(controls.modes["fnc"])
        desk.until(lambda: feed.mode.name == "fnc" and "Enabled" in view.banner.word.text())
        QTest.keyPress(view, Key.Key_Left)
        desk.until(lambda: feed.position[0] < -0.08)
        QTest.keyRelease(view, Key.Key_Left)
        desk.until(lambda: feed.position[0] > -0.06)  # uncompensated, it pulls itself home

        stops = desk.state.stops
        QTest.keyClick(controls.enable, Key.Key_Space)
        desk.reads("Disabled")
        assert desk.state.stops == stops + 1 and not desk.state.cause

        desk.link.host.is_cut = True
        desk.reads("No signal")
        desk.until(lambda: all(card.veil.isVisible() for card in view.cards))
        assert view.participant.words()[0] == "Please wait"


class ClosedTerminal(Unattended):
    present = True

    def answer(self):
        raise GraphLost("The input has ended.")


def test_a_calibration_and_a_reaching_trial_need_no_terminal(tmp_path):
    reach = {"reach": "myo_direct", "targets": [1], "trials": 1, "dropped": 0}
    steps = [{"calibrate": "mvc"}, {"rest": 600}, reach]
    protocol, family = (
        parse_protocol({"mode": "myo_direct", "steps": steps}),
        family_of("myo_direct"),
    )
    given, profile = {"record": str(tmp_path), "target_dwell": "0.5"}, Profile("brooke5")
    graph = describe(find_mode("myo_direct"), given, print, protocol_profile=profile)
    host = SessionHost(Lockstep(family.graph, graph.config, profile))

    def lead():
        backend = family.BACKEND(host, family.graph, graph.config)
        operator = RemoteOperator(host, ClosedTerminal(print), expects_console=True)
        backend.wait_until_ready()
        talk = Dialogue(backend, operator, 1, operator.scene)
        by_mode = dict.fromkeys(family.graph.modes, graph.config)
        context = family.CONTEXT(backend, talk, profile, family.steps(), by_mode, tmp_path)
        return Session(context, tmp_path).run(protocol.steps)

    with host.running(lead) as outcome, simulated_desk(host.lockstep, host.advance) as desk:
        view, feed = desk.view, desk.feed
        session, participant = view.session, view.participant
        desk.answer("start")
        assert session.step.text() == "Step 1 of 3: calibrate mvc"
        assert not view.controls.enable.isEnabled()
        desk.until(lambda: participant.words() == ("Relax every muscle", "1"))
        assert session.count.isVisible()
        desk.until(lambda: "Good. Rest measured." in session.verdict.text())
        desk.answer("keep")
        for instruction in ("Bend the wrist", "Stretch the wrist back"):
            desk.answer("ready")
            desk.until(lambda wanted=(instruction, ""): participant.words() == wanted)
        desk.until(lambda: "MVC over rest" in session.verdict.text())
        view.sliders.by_name["cursor_damping"].setValue(90)
        desk.until(lambda: feed.config[CursorSettings].cursor_damping)
        click(view.sliders.save)
        desk.answer("keep")

        desk.until(lambda: session.count.text() == "10:00")
        assert_curves_resolve(desk, "myo_direct", "myo_pattern")
        desk.answer("end")
        desk.answer("start")
        desk.reads("Enabled")
        click(view.banner.stop)
        desk.until(lambda: "wait" in session.options)
        assert "stopped on request" in session.earlier.text() and not feed.enabled
        desk.answer("start")
        desk.until(lambda: participant.words()[0] == "Reach target 1" and feed.enabled)
        desk.until(lambda: view.mode_view.table.dwelt > 0)
        assert feed.position[:2] == pytest.approx([0.075, 0], abs=0.01)
        desk.until(lambda: "Reached 1 of 1" in session.verdict.text())
        desk.answer("keep")
        desk.until(outcome.done)
    assert load_journal(tmp_path).outcome("reach myo_direct 1") == "done"
    profile = load_profile(tmp_path / "participant.yaml")
    assert profile.muscles.keys() == {"ch1", "ch4"} and profile.tuning["myo_direct"]


def test_the_keys_bend_an_elbow_into_a_new_bag(tmp_path):
    save_profile(Profile("healthy"), tmp_path / "p.yaml")
    graph = graph_of("dts", participant=tmp_path / "p.yaml", record=tmp_path)
    plots = await_plots(link_to(graph))
    assert "'/arm_support/double_threshold/t2[1]'" in plots and "/Console" not in plots
    with simulated_desk(graph) as desk:
        view = desk.view
        assert_curves_resolve(desk, "dts")
        desk.press(view.controls.record)
        desk.until(lambda: "trials/dts_2" in view.notices.label.text())
        QTest.keyPress(view, Key.Key_Down)
        desk.until(lambda: desk.feed.last(DOUBLE_THRESHOLD).angle < 1.2)
        click(view.controls.end_record)
        desk.until(lambda: "closed" in view.notices.label.text())
    assert read_bag(tmp_path / "trials/dts_2")["double_threshold"][-1].angle < 1.25


@pytest.mark.parametrize("mode", ["force3d", "hand", "semg"])
def test_the_other_modes_curves_are_numbers_on_topics_that_their_graphs_publish(mode, tmp_path):
    """Uncalibrated, which starts sooner."""
    save_profile(Profile("P01"), tmp_path / "p.yaml")
    with closing(graph_of(mode, participant=tmp_path / "p.yaml").connect("plots")) as host:
        for path in curves_of(mode):
            topic = topic_of(family_of(mode).graph, path)
            assert host.count_publishers(topic) == 1, path
            assert isinstance(value_at(topic, filled(topic), path), Real), path
