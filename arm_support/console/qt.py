"""Helpers for widgets, in the Qt binding that pyqtgraph finds: rqt's, or else any installed."""

from collections.abc import Callable
from typing import Any

import pyqtgraph

# The bindings differ in their types, though not in what we use.
pg: Any = pyqtgraph
QtCore, QtGui, QtWidgets = pg.Qt.QtCore, pg.Qt.QtGui, pg.Qt.QtWidgets
Qt = QtCore.Qt
Object: Any = QtCore.QObject
Widget: Any = QtWidgets.QWidget
Frame: Any = QtWidgets.QFrame
Slider: Any = QtWidgets.QSlider


def label(text: str = "", style: str = "", wraps: bool = False) -> Any:
    """Make a label of plain text, so that markup in a name or a question is not rendered."""
    made = QtWidgets.QLabel(text)
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setObjectName(style)
    made.setWordWrap(wraps)
    if wraps:  # or one long word would widen the window and push Stop off the screen
        policy = QtWidgets.QSizePolicy.Policy
        made.setSizePolicy(policy.Ignored, policy.Preferred)
    return made


def button(text: str, action: Callable[[], None], style: str = "") -> Any:
    """Make a button that never takes the focus, so that no key can press it."""
    made = QtWidgets.QPushButton(text.replace("&", "&&"))
    made.setObjectName(style)
    made.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    made.clicked.connect(lambda *_: action())
    return made


def row(*parts: Any, margin: int = 0, spacing: int = 8) -> Any:
    """Lay out widgets and layouts in a row. `(part, n)` stretches; None is a stretching gap."""
    return _fill(QtWidgets.QHBoxLayout(), parts, margin, spacing)


def column(*parts: Any, margin: int = 0, spacing: int = 8) -> Any:
    return _fill(QtWidgets.QVBoxLayout(), parts, margin, spacing)


def discard(widget: Any) -> None:
    widget.hide()
    widget.deleteLater()


def _fill(box: Any, parts: tuple[Any, ...], margin: int, spacing: int) -> Any:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for each in parts:
        part, stretch = each if isinstance(each, tuple) else (each, 0)
        if part is None:
            box.addStretch(1)
        elif isinstance(part, QtWidgets.QLayout):
            box.addLayout(part, stretch)
        else:
            box.addWidget(part, stretch)
    return box
