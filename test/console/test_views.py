"""The widgets on made-up messages."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pyqtgraph")

from pyqtgraph.functions import ndarray_from_qimage

from arm_support.console import controls, theme
from arm_support.console.emg_card import quality
from arm_support.console.plots import curves_of, topic_of, value_at
from arm_support.control.geometry import Pose
from arm_support.control.modes import MODES
from arm_support.control.supervisor import DRIVING
from arm_support.cues import Cue
from arm_support.nodes.transport import make
from arm_support.signals.emg import EmgFormat
from arm_support.storage.messages import TOPICS, topics_of

from desk import Bench, Key, QtCore, QTest, QtWidgets, click, filled, on_bench, run_events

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
    monkeypatch.setattr(controls, "time", SimpleNamespace(monotonic=lambda: clock.now))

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
        click(view.banner.stop)
        run(view, bench, 8)
        click(view.controls.enable)
    assert bench.asked == [("stop",), ("enable",)]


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
        bench.lasting["state"] = state(stops=1, reason="stopped on request")
        run(view, bench)
        assert "Stopping" in view.banner.word.text()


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
