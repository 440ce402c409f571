"""Catches the space bar and the arrow keys before any widget sees them."""

from collections.abc import Callable
from typing import Any

from arm_support.console.qt import Object, Qt, QtCore, QtWidgets

_Key, _Event = Qt.Key, QtCore.QEvent.Type
_DIRECTIONS = {
    _Key.Key_Right: (1, 0, 0),
    _Key.Key_Left: (-1, 0, 0),
    _Key.Key_Up: (0, 1, 0),
    _Key.Key_Down: (0, -1, 0),
    _Key.Key_PageUp: (0, 0, 1),
    _Key.Key_PageDown: (0, 0, -1),
}
_KEY_EVENTS = {_Event.KeyPress, _Event.KeyRelease, _Event.ShortcutOverride}


class Keyboard(Object):
    """Calls `stop` on the space bar. If `take_arrow()` allows, held arrow keys set `direction`."""

    def __init__(self, stop: Callable[[], None], take_arrow: Callable[[], bool]) -> None:
        super().__init__()
        self._stop, self._take_arrow = stop, take_arrow
        self._down: set[Any] = set()
        QtWidgets.QApplication.instance().installEventFilter(self)

    def close(self) -> None:
        QtWidgets.QApplication.instance().removeEventFilter(self)

    @property
    def direction(self) -> list[float]:
        """The direction of the held keys as [x, y, z]: right, away from the participant, and up."""
        return [float(sum(_DIRECTIONS[key][axis] for key in self._down)) for axis in range(3)]

    def eventFilter(self, watched: Any, event: Any) -> bool:
        kind = event.type()
        if kind == _Event.WindowDeactivate:
            self._down.clear()  # the release would go to another window
        if kind not in _KEY_EVENTS:
            return False
        key, pressed = event.key(), kind == _Event.KeyPress
        if key == _Key.Key_Space:
            event.accept()  # so that it is no shortcut either
            if pressed and not event.isAutoRepeat():
                self._stop()
            return True
        if key in _DIRECTIONS and pressed and self._take_arrow():
            self._down.add(key)
            return True
        if kind == _Event.KeyRelease and not event.isAutoRepeat():
            self._down.discard(key)
        return False
