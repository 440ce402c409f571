"""The console's real widgets, offscreen, with an operator's hands on them."""

import contextlib
import os
import threading
import time
from concurrent.futures import Future
from types import SimpleNamespace
from unittest import mock

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"
pytest.importorskip("pyqtgraph", reason="needs the extra console")

from pyqtgraph.Qt import QtCore, QtTest, QtWidgets

from arm_support.console.feed import Feed
from arm_support.console.link import Link
from arm_support.console.operator_view import OperatorView
from arm_support.messages import topics
from arm_support.modes.files import load_profile
from arm_support.modes.registry import family_of
from arm_support.runtime.clock import SimulatedClock
from arm_support.runtime.host import Stage
from arm_support.runtime.lockstep import LockstepHost

from simulated import config_of

Key, Button = QtCore.Qt.Key, QtCore.Qt.MouseButton
QTest = QtTest.QTest
APPLICATION = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
APPLICATION.setStyle("Fusion")
FRAME = 0.1  # s of simulated time
PAINT_EVERY = 40  # frames; painting costs more than the graph


@contextlib.contextmanager
def qt_errors_raised():
    """Qt would only print an error in a slot or in painting."""
    errors = []
    with mock.patch("sys.excepthook", lambda kind, error, trace: errors.append(error)):
        yield
    for error in errors:
        raise error


def run_events():
    with qt_errors_raised():
        APPLICATION.processEvents()
        APPLICATION.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)


def click(button):
    with qt_errors_raised():
        QTest.mouseClick(button, Button.LeftButton)


@contextlib.contextmanager
def window(link, own_timer=False):
    """The operator's window. Without its `own_timer` the test calls `refresh`."""
    view = OperatorView(link)
    if not own_timer:
        view.timer.stop()
    view.show()
    try:
        yield view
    finally:
        view.shut_down()
        view.close()
        view.deleteLater()
        run_events()


class Desk:
    """An operator at a window. `frame` lets a moment pass."""

    def __init__(self, link, view, frame):
        self.link, self.view, self.feed, self.frame = link, view, link.feed, frame
        self.until(lambda: self.feed.mode and self.state.ready, "the graph", 90)
        self.until(lambda: view.interlock.awake)

    @property
    def state(self):
        return self.feed.last(topics.STATE)

    def until(self, condition, what="the condition", timeout=40):
        deadline = self.link.clock.now() + timeout
        while not (result := condition()):
            shown = self.view.banner.reason, self.view.notices.label, self.view.session.text
            assert self.link.clock.now() < deadline, (what, [each.text() for each in shown])
            self.frame()
        return result

    def wait(self, seconds):
        end = self.link.clock.now() + seconds
        self.until(lambda: self.link.clock.now() >= end)

    def reads(self, word):
        self.until(lambda: word in self.view.banner.word.text(), word)

    def press(self, button):
        """Click as soon as the console would take it."""
        self.until(lambda: button.isEnabled() and self.view.interlock.awake, button.text())
        click(button)

    def answer(self, option):
        def offered():
            button = self.view.session.options.get(option)
            return button and button.isEnabled() and self.view.interlock.awake

        self.until(offered, option)
        click(self.view.session.options[option])


@contextlib.contextmanager
def live_desk(graph):
    from arm_support.console.start import live_link

    link = live_link(graph.namespace, family_of, load_profile)
    with contextlib.closing(link), window(link, own_timer=True) as view:
        yield Desk(link, view, lambda: run_events() or time.sleep(0.005))


@contextlib.contextmanager
def simulated_desk(lockstep, advance=None):
    """A console on a lockstep graph, which it closes. `advance` lets `FRAME` seconds pass."""
    link, frames = link_to(lockstep), 0

    def frame():
        nonlocal frames
        (advance or link.host.let_pass)(FRAME)
        view.refresh()
        if (frames := frames + 1) % PAINT_EVERY == 0:
            run_events()

    with contextlib.closing(link), window(link) as view:
        yield Desk(link, view, frame)


def link_to(lockstep):
    return Link(Cable(lockstep), family_of, load_profile)


class Cable(LockstepHost):
    """A console's host behind a cable that can be cut.

    As with DDS, what is sent during a cut arrives after it, unless its client has been destroyed.
    """

    def __init__(self, lockstep):
        super().__init__(lockstep, "console", Stage.OBSERVER)
        self.is_cut = False
        self.undiscovered_services = set()
        self.delivered = []  # the time, service name and request of each call that arrived
        self.held = []

    def let_pass(self, seconds):
        self.lockstep.run_until(round((self.clock.now() + seconds) * 1e9))

    def spin_once(self, timeout):
        if timeout:
            self.let_pass(timeout)

    def mend(self):
        self.is_cut, held, self.held = False, self.held, []
        for client, request, future in held:
            client.send(request, future)

    def tap(self, topics, best_effort=()):
        tap = super().tap(topics, best_effort)
        return SimpleNamespace(take=lambda: [] if self.is_cut else tap.take(), value=tap.value)

    def client(self, service):
        return _CableClient(self, service.name, super().client(service))


class _CableClient:
    def __init__(self, cable, name, client):
        self._cable, self._name, self._client = cable, name, client

    def ready(self):
        return self._client.ready() and self._name not in self._cable.undiscovered_services

    def call(self, request):
        self.send(request, future := Future())
        return future

    def send(self, request, future):
        if self._cable.is_cut:
            return self._cable.held.append((self, request, future))
        self._cable.delivered.append((self._cable.clock.now(), self._name, request))
        self._client.call(request).add_done_callback(lambda done: future.set_result(done.result()))

    def close(self):
        self._cable.held = [each for each in self._cable.held if each[0] is not self]


class SessionHost(LockstepHost):
    """Runs a session, which blocks, by turns with a test.

    The session has a thread, but only one of the two ever runs, so every run is the same.
    """

    def __init__(self, lockstep):
        super().__init__(lockstep, "protocol", Stage.OBSERVER)
        self._go, self._paused = threading.Semaphore(0), threading.Semaphore(0)
        self._until, self._abandoned, self._outcome = 0.0, False, Future()

    @contextlib.contextmanager
    def running(self, session):
        def run():
            try:
                self._await_turn()
                self._outcome.set_result(session())
            except BaseException as error:
                self._outcome.set_exception(error)
            self._paused.release()

        thread = threading.Thread(target=run)
        thread.start()
        try:
            yield self._outcome
        finally:
            self._abandoned = True
            self._go.release()
            thread.join()

    def advance(self, seconds):
        self._until = self.clock.now() + seconds
        if not self._outcome.done():
            self._go.release()
            self._paused.acquire()
        if self._outcome.done():
            self._outcome.result()
            self.lockstep.run_until(round(self._until * 1e9))

    def spin_once(self, timeout):
        if self.clock.now() >= self._until:
            self._paused.release()
            self._await_turn()
        super().spin_once(timeout)

    def _await_turn(self):
        if not self._abandoned:
            self._go.acquire()
        if self._abandoned:
            raise SystemExit


class Bench:
    """A link without a graph: tests put messages in, and read what the console asked for."""

    namespace = "/bench"

    def __init__(self, mode, profile=None, find_family=family_of, **changes):
        self.clock, self.feed = SimulatedClock(0), Feed(find_family, lambda name: profile)
        self.asked, self.lasting, self._unanswered = [], {}, []
        graph = {"mode": mode, "nodes": ("controller", "wrench"), "profile": "p" * bool(profile)}
        self.feed.configure({**config_of(mode).values, **graph, **changes})

    def poll(self):
        for topic, message in self.lasting.items():
            self.feed.take(topic, [message], 1)

    def __getattr__(self, request):
        def ask(*words):
            self.asked.append((request, *(w for w in words if not callable(w))))
            self._unanswered += [(request, w) for w in words if callable(w)]

        return ask

    def reply(self, request, good=True):
        """To the oldest of this kind."""
        oldest = next(each for each in self._unanswered if each[0] == request)
        self._unanswered.remove(oldest)
        oldest[1](good, "")


def filled(topic):
    """A value of this topic, with four of everything."""
    pytest.importorskip("rclpy")
    from arm_support.ros.transport import message_class

    message = message_class(topic.type)()
    fillings = {"double": [0.5] * 4, "uint8": [1] * 4, "string": list("abcd")}
    for name, field in message.get_fields_and_field_types().items():
        if filling := fillings.get(field.removeprefix("sequence<")[:-1]):
            setattr(message, name, filling)
    return topic.read(message)
