"""The console's real widgets, offscreen, and an operator's hands on them."""

import contextlib
import os
import time
from unittest import mock

import pytest

os.environ["QT_QPA_PLATFORM"] = "offscreen"
pytest.importorskip("pyqtgraph", reason="needs the extra console")

from pyqtgraph.Qt import QtCore, QtTest, QtWidgets

Key, Button = QtCore.Qt.Key, QtCore.Qt.MouseButton
QTest = QtTest.QTest
APPLICATION = QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
APPLICATION.setStyle("Fusion")


def run_events():
    """Qt would only print an error in a slot or in painting."""
    errors = []
    with mock.patch("sys.excepthook", lambda kind, error, trace: errors.append(error)):
        APPLICATION.processEvents()
        APPLICATION.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)
    for error in errors:
        raise error


def until(condition, what="the condition", timeout=40):
    """Runs Qt's loop meanwhile."""
    deadline = time.monotonic() + timeout
    while not (result := condition()):
        assert time.monotonic() < deadline, f"timed out: {what() if callable(what) else what}"
        run_events()
        time.sleep(0.005)
    return result


def click(button):
    QTest.mouseClick(button, Button.LeftButton)


def press(view, button):
    """As soon as the console would take it."""
    until(lambda: button.isEnabled() and view.interlock.awake, button.text())
    click(button)


def answer(view, option):
    def ready():
        button = view.session.options.get(option)
        return button if button and button.isEnabled() and view.interlock.awake else None

    click(until(ready, lambda: f"{option} at '{view.session.text.text()}'"))


@contextlib.contextmanager
def console(graph):
    """The operator's view and its feed, once they know the graph."""
    from arm_support.console.link import Link
    from arm_support.console.operator_view import OperatorView

    with contextlib.closing(Link(graph.namespace)) as link:
        view = OperatorView(link)
        view.show()
        try:
            until(lambda: view.cards and link.feed.last("state").ready, lambda: graph.output, 90)
            yield view, link.feed
        finally:
            view.shut()
            view.close()


class Bench:
    """A link without a graph: tests put messages in, and read what the console asked for."""

    namespace = "/bench"

    def __init__(self, mode, **changes):
        from arm_support.nodes.catalog import Wiring

        from arm_support.analysis.cases import MODES
        from arm_support.console.feed import Feed
        from arm_support.graphs.arguments import resolve

        self.feed, self.asked, self.lasting = Feed(), [], {}
        self._unanswered = []
        wiring = vars(Wiring(mode=mode, nodes=("controller", "wrench")))
        self.feed.configure(resolve(MODES[mode], {}).values | wiring | changes)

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


@contextlib.contextmanager
def on_bench(bench):
    """The view, whose frames the test calls itself."""
    from arm_support.console.operator_view import OperatorView

    view = OperatorView(bench)
    view.timer.stop()
    view.show()
    try:
        yield view
    finally:
        view.shut()
        view.close()
        view.deleteLater()
        run_events()


def filled(kind):
    """A message of this type, with four of everything."""
    from arm_support.ros.transport import message_class

    message = message_class(kind)()
    fillings = {"double": [0.5] * 4, "uint8": [1] * 4, "string": list("abcd")}
    for name, field in message.get_fields_and_field_types().items():
        if filling := fillings.get(field.removeprefix("sequence<")[:-1]):
            setattr(message, name, filling)
    return message
