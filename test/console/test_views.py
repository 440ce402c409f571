"""The widgets on made-up messages."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pyqtgraph")

from arm_support.storage.messages import TOPICS, topics_of
from pyqtgraph.functions import ndarray_from_qimage

from arm_support.analysis.cases import MODES
from arm_support.console import interlock, mode_change, theme
from arm_support.console.emg_card import quality
from arm_support.console.plots import curves_of, topic_of, value_at
from arm_support.control.geometry import Pose
from arm_support.control.stiffness import StiffnessField
from arm_support.cues import Cue
from arm_support.ros.transport import message_class
from arm_support.safety.supervisor import DRIVING
from arm_support.signals.emg import EmgFormat
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import Lines

from built import Built
from desk import Bench, Button, Key, QtCore, QTest, QtWidgets, click, filled, on_bench, run_events

make = Built(message_class, numpy_sequences=False)
FORM = EmgFormat(("biceps", "triceps", "deltoid"), 1000.0, "V", (-0.01, 0.01))


def state(**fields):
    return make.build("state", 0, **{"state": 1, "reason": DRIVING, "ready": True} | fields)


def pose(x=0.0, y=0.0, z=0.0):
    return make.pose(0, Pose(np.array([x, y, z]), np.eye(3)))


def bench_of(mode="fnc", **changes):
    bench = Bench(mode, **changes)
    bench.lasting = {"state": state(), "robot/pose": pose()}
    return bench


@pytest.fixture
def run(monkeypatch):
    """Frames on a clock of our own."""
    clock = SimpleNamespace(now=100.0)
    for module in (interlock, mode_change):
        monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: clock.now))

    def frames(view, bench, count=2, each=0.1, before=lambda: None):
        for _ in range(count):
            clock.now += each
            bench.feed.now = clock.now
            before()
            view.refresh()
        run_events()

    frames.clock = clock
    return frames


def emg_source(bench, rms, samples=100):
    random = np.random.default_rng(0)

    def send():
        block = random.normal(size=(samples, 3)) * rms
        bench.feed.take("emg/raw", [make.emg(0, FORM, bench.feed.emg.next_index, block)], 1)

    return send


def where(view, colour):
    """The x and y of the participant's pixels that have this colour."""
    image = view.participant.grab().toImage()
    bits = ndarray_from_qimage(image).view(np.uint32)[..., 0]
    return np.nonzero(bits & 0xFFFFFF == int(colour[1:], 16))[::-1]


def test_space_stops_whatever_has_the_focus_and_presses_nothing(run):
    bench, pressed = bench_of(), []
    bench.lasting["state"] = state(state=0)
    with on_bench(bench) as view:
        run(view, bench, 8)
        field, foreign = QtWidgets.QLineEdit(), QtWidgets.QPushButton()  # as in rqt
        foreign.clicked.connect(pressed.append)
        others = [field, foreign, view.participant, view.controls.enable, view.sliders.save]
        for each in others:
            QTest.keyClick(each, Key.Key_Space)
        QTest.keyClick(view.controls.enable, Key.Key_Return)
        assert bench.asked == [("stop",)] * len(others) and not pressed and not field.text()


@pytest.mark.parametrize("rig", [{}, {"robot": "ur"}, {"ft": "netft"}], ids=str)
def test_the_arrows_are_sent_only_for_a_simulated_person_in_a_simulated_robot(run, rig):
    bench = bench_of(**rig)
    with on_bench(bench) as view:
        run(view, bench)
        QTest.keyPress(view, Key.Key_Left)
        QTest.keyPress(view, Key.Key_Up)
        run(view, bench, 1)
        QtWidgets.QApplication.sendEvent(view, QtCore.QEvent(QtCore.QEvent.Type.WindowDeactivate))
        run(view, bench, 1)
    assert bench.asked == ([] if rig else [("steer", -1, 1, 0), ("steer", 0, 0, 0)])


def test_a_click_answers_only_the_question_that_was_read(run):
    def asks(ticket):
        return make.build("prompt", 0, question="Go on?", options=["start"], ticket=ticket)

    bench = bench_of()
    bench.lasting["prompt"] = asks(7)
    with on_bench(bench) as view:
        run(view, bench, 8)
        click(view.session.options["start"])
        click(view.session.options["start"])
        bench.reply("answer")
        bench.lasting["prompt"] = asks(9)
        run(view, bench, 4)
        click(view.session.options["start"])  # a slow double click's second half
        assert bench.asked == [("answer", 7, "start")]
        run(view, bench, 4)
        click(view.session.options["start"])
        assert bench.asked[1:] == [("answer", 9, "start")]


def test_a_click_that_waited_in_a_frozen_console_stops_but_never_enables(run):
    bench = bench_of()
    bench.lasting["state"] = state(state=0)
    with on_bench(bench) as view:
        run(view, bench, 8)
        run.clock.now += 5
        click(view.controls.enable)
        run(view, bench, 1)
        click(view.controls.enable)
        click(view.controls.tare)
        click(view.banner.stop)
        run(view, bench, 8)
        click(view.controls.enable)
    assert bench.asked == [("stop",), ("enable",)]


@pytest.fixture
def desk(run):
    """A view of a disabled graph, which the operator has had time to read."""
    bench = bench_of()
    bench.lasting["state"] = state(state=0)
    with on_bench(bench) as view:
        run(view, bench, 8)
        yield view, bench


def test_space_reaches_past_a_modal_dialog(desk):
    view, bench = desk
    dialog = QtWidgets.QMessageBox(view)
    dialog.setModal(True)
    dialog.show()
    QTest.keyClick(dialog.buttons()[0], Key.Key_Space)
    assert bench.asked == [("stop",)] and dialog.isVisible()


def test_a_double_click_does_not_clear_the_fault_that_its_first_half_caused(run, desk):
    view, bench = desk
    click(view.controls.enable)
    click(view.controls.enable)
    bench.reply("enable")
    run(view, bench, 5)
    bench.lasting["state"] = state(state=2, cause="force_limit")
    run(view, bench, 3)
    click(view.controls.enable)
    assert bench.asked == [("enable",)]
    run(view, bench, 5)
    click(view.controls.enable)
    assert bench.asked == [("enable",)] * 2


def test_a_button_that_is_let_go_after_a_stop_does_not_enable(desk):
    view, bench = desk
    QTest.mousePress(view.controls.enable, Button.LeftButton)
    QTest.keyClick(view, Key.Key_Space)
    QTest.mouseRelease(view.controls.enable, Button.LeftButton)
    assert bench.asked == [("stop",)]


def test_an_enable_that_arrives_after_the_stop_is_stopped_again(desk):
    view, bench = desk
    click(view.controls.enable)
    click(view.banner.stop)
    bench.reply("stop")
    bench.reply("enable")
    assert bench.asked == [("enable",), ("stop",), ("stop",)]


@pytest.mark.parametrize("request_", ["enable", "answer"])
def test_a_request_that_is_stuck_on_its_way_is_followed_by_a_stop(run, desk, request_):
    view, bench = desk
    if request_ == "answer":
        bench.lasting["prompt"] = make.build("prompt", 0, question="?", options=["start"], ticket=1)
        run(view, bench, 8)
    click(view.session.options.get("start", view.controls.enable))
    run(view, bench, 3, each=0.5)
    assert [each[0] for each in bench.asked] == [request_]
    run(view, bench, 3, each=0.5)
    assert bench.asked[1:] == [("stop",)] and "did not answer" in view.notices.label.text()


def test_a_session_is_not_started_while_the_arm_s_state_is_unknown(run, desk):
    view, bench = desk
    bench.lasting = {"prompt": make.build("prompt", 0, question="?", options=["start"], ticket=1)}
    run(view, bench, 4, each=0.5)
    click(view.session.options["start"])
    assert not bench.asked


@pytest.mark.parametrize(
    "event", ["nothing", "braking", "own stop", "other's stop", "fault", "no signal", "refusal"]
)
def test_a_change_of_mode_enables_again_only_if_nothing_came_between(run, event):
    bench, field = bench_of(), StiffnessField(np.zeros(2), np.ones(2), np.zeros((2, 2, 2)))
    bench.feed.profile = Profile("P1", lines=Lines.fan(np.zeros(2), 0.2), stiffness=field)
    if event == "braking":
        bench.lasting["state"] = state(reason="stopped on request")
    with on_bench(bench) as view:
        run(view, bench, 8)
        click(view.controls.modes["fsc"])
        click(view.controls.modes["fsc"])
        assert bench.asked == [("stop",)]
        bench.reply("stop")
        if event != "braking":
            bench.reply("move_to")
        stops, cause = 1 + (event == "other's stop"), "force_limit" * (event == "fault")
        bench.lasting = {} if event == "no signal" else {"state": state(stops=stops, cause=cause)}
        run(view, bench, 1, each=mode_change.PATIENCE + 2)
        if event == "own stop":
            click(view.banner.stop)
        bench.reply("set_parameters", good=event != "refusal")
        bench.reply("set_parameters")
    assert (("enable",) in bench.asked) == (event == "nothing")


def test_a_slider_sends_only_what_a_timely_left_click_set(run, desk):
    view, bench = desk
    dial = view.sliders.dials["damping"]
    far_end = QtCore.QPoint(dial.width() - 3, dial.height() // 2)
    QTest.mouseClick(dial, Button.MiddleButton, pos=far_end)
    run.clock.now += 5
    QTest.mouseClick(dial, Button.LeftButton, pos=far_end)
    bench.feed.configure({"damping": 12.0})  # from elsewhere
    run(view, bench, 8)
    assert not bench.asked
    QTest.mouseClick(dial, Button.LeftButton, pos=far_end)
    run(view, bench)
    ((_, node, changes),) = bench.asked
    assert node == "controller" and changes["damping"] > 12


def test_a_slider_s_value_does_not_wait_for_a_lost_graph_to_return(run, desk):
    view, bench = desk
    for position in (100, 0):
        view.sliders.dials["damping"].setValue(position)
        run(view, bench)
    bench.lasting = {}
    run(view, bench, 2, each=1.0)
    bench.lasting = {"state": state()}
    bench.reply("set_parameters")
    run(view, bench, 4)
    assert len(bench.asked) == 1


def test_a_silent_input_is_veiled_and_a_silent_graph_is_not_shown_as_enabled(run):
    bench, wrench = bench_of(emg="none"), make.wrench(0, np.ones(6))
    with on_bench(bench) as view:
        run(view, bench, 22, before=lambda: bench.feed.take("ft/raw", [wrench], 100))
        assert "ft/raw 1000 Hz" in view.rates.text()
        veiled = {card.topic for card in view.cards if card.veil.isVisible()}
        assert veiled == {"ft/wrench", "intent", "robot/command"}
        bench.lasting = {}
        run(view, bench, 2, each=1.0)
        assert "No signal" in view.banner.word.text() and "ft/raw silent" in view.rates.text()
        assert view.cards[-1].veil.text() == "robot/pose: silent for 2 s"
        assert view.participant.words() == ("Please wait", "")


def test_a_stop_that_is_not_confirmed_is_an_alarm(run):
    bench = bench_of()
    with on_bench(bench) as view:
        run(view, bench)
        click(view.banner.stop)
        run(view, bench, 12)
        assert "emergency stop" in view.banner.reason.text()
        run(view, bench, 2, each=30)  # the arm is still enabled
        assert "emergency stop" in view.banner.reason.text()
        bench.lasting["state"] = state(stops=1, reason="stopped on request")
        run(view, bench)
        assert "Stopping" in view.banner.word.text() and view.participant.words()[0] == "Relax"


def test_a_long_reason_stays_text_and_leaves_stop_where_it_is(run):
    bench = bench_of()
    with on_bench(bench) as view:
        run(view, bench)
        place, reason = view.banner.stop.geometry(), "<b>ch</b>" + "x" * 900
        bench.lasting["state"] = state(state=2, cause="electrode_flat", reason=reason)
        bench.lasting["prompt"] = make.build("prompt", 0, step=reason, question=reason)
        run(view, bench)
        assert "Fault" in view.banner.word.text() and view.banner.stop.geometry() == place
        assert view.banner.reason.textFormat() == QtCore.Qt.TextFormat.PlainText


def test_each_electrode_is_judged_and_the_mvic_bar_follows_its_envelope(run):
    bench, rms = bench_of("semg"), np.array([5e-6, 5e-6, 0.0])
    bench.lasting["state"] = state(state=0)
    send = emg_source(bench, rms)
    with on_bench(bench) as view:
        run(view, bench, 20, before=send)
        assert list(quality(bench.feed.emg).values()) == ["good", "good", "no signal"]
        bench.feed.take("cue", [make.cue(0, Cue("contract", "Contract", "triceps"))], 1)
        heights = []
        for rms[1] in (2e-4, 1e-4):
            run(view, bench, 10, before=send)
            x, y = where(view, theme.PARTICIPANT.own)
            heights.append(np.ptp(y) / bench.feed.emg.envelope[-1, 1])
            assert x.mean() == pytest.approx(view.participant.width() / 2, abs=5)
        assert heights[0] == pytest.approx(heights[1], rel=0.03)
        # The mean of a rectified Gaussian.
        assert bench.feed.emg.envelope[-1, 1] == pytest.approx(1e-4 * (2 / math.pi) ** 0.5, rel=0.2)


def test_a_streams_first_sample_and_a_broken_block_are_drawn(run):
    bench = bench_of("semg")
    with on_bench(bench) as view:
        run(view, bench, before=emg_source(bench, 5e-6, samples=1))
        assert set(quality(bench.feed.emg).values()) == {"checking"}
        run(view, bench, before=emg_source(bench, math.nan, samples=400))
        assert set(quality(bench.feed.emg).values()) == {"no signal"}
        bench.lasting["emg/raw"] = make.emg(0, FORM, 0, np.ones(4))
        run(view, bench)
        assert "4 values for 3 channels" in bench.feed.emg.trouble


def test_the_cursor_and_its_target_are_drawn_in_the_task_frame(run):
    bench = bench_of("myo_direct", task_rpy=(0, 0, math.pi / 2))
    bench.lasting["robot/pose"] = pose(0.0, 0.03)  # to his right
    with on_bench(bench) as view:
        bench.feed.take("cue", [make.cue(0, Cue("reach", "Go", end=(0, 0.06), amount=0.01))], 1)
        run(view, bench)
        cursor, ring = where(view, theme.PARTICIPANT.own), where(view, theme.PARTICIPANT.goal)
        across, up = np.mean(ring, axis=1) - np.mean(cursor, axis=1)
        assert across < -20 and up == pytest.approx(2 * across, rel=0.05)


def test_the_force_to_press_reaches_its_mark_whatever_the_sensors_offset(run):
    bench, offset = bench_of("dts"), np.array([3.0, 0, -8, 0, 0, 0])
    bench.lasting |= {"double_threshold": filled(TOPICS["double_threshold"])}
    with on_bench(bench) as view:
        bench.lasting["ft/raw"] = make.wrench(0, offset)
        run(view, bench)
        bench.feed.take("cue", [make.cue(0, Cue("press", "Press", amount=25.0))], 1)
        bench.lasting["ft/raw"] = make.wrench(0, offset - 25 * np.eye(6)[2])
        run(view, bench)
        top_of_bar = where(view, theme.PARTICIPANT.own)[1].min()
        assert top_of_bar == pytest.approx(np.median(where(view, theme.PARTICIPANT.goal)[1]), abs=5)


def test_nothing_is_kept_longer_in_an_hour_than_in_a_minute(run):
    bench, random = bench_of("semg"), np.random.default_rng(0)
    send = emg_source(bench, 5e-6)

    def move():
        send()
        for _ in range(8):
            bench.feed.take("robot/pose", [pose(*random.normal(0, 0.05, 3))], 1)

    def kept():
        feed, items = bench.feed, view.findChildren(QtCore.QObject)
        points = [len(line.getData()[0]) for c in view.cards for line in getattr(c, "lines", ())]
        return len(feed.trace), feed.emg.raw.shape, feed.emg.envelope.shape, points, len(items)

    with on_bench(bench) as view:
        run(view, bench, 80, each=0.75, before=move)
        early = kept()
        run(view, bench, 10, each=350, before=move)
        run(view, bench, 40, each=0.75, before=move)
        assert kept() == early


@pytest.mark.parametrize("mode", MODES)
def test_each_mode_has_its_cards_pictures_and_curves(run, mode):
    bench, topics = bench_of(mode), topics_of(MODES[mode].family)
    for path in curves_of(mode):
        assert np.ndim(value_at(filled(topics[topic_of(path)]), path) + 0) == 0
    bench.lasting |= {t: filled(topics[t]) for t in topics.keys() - {"state", "cue", "robot/pose"}}
    del bench.lasting["emg/raw"]
    bench.lasting["ft/wrench"] = make.wrench(0, np.ones(6))
    with on_bench(bench) as view:
        view.resize(800, 500)
        view.participant.resize(400, 300)
        run(view, bench, before=emg_source(bench, 5e-6))
        assert not [card.title for card in view.cards if card.veil.isVisible()]
        assert bench.feed.wanted - {"prompt"} <= topics.keys()
        for action in ("contract", "push", "trace", "touch", "guide", "press", "flex", "show"):
            cue = Cue(action, action, "biceps", end=(0.1, 0.0, 0.0), amount=0.02)
            bench.feed.take("cue", [make.cue(0, cue)], 1)
            colours = (theme.PARTICIPANT.own, theme.PARTICIPANT.goal)
            assert any(len(where(view, each)[0]) for each in colours), action
