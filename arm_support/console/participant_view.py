"""The participant's window, with one instruction and one picture."""

from typing import Any

from arm_support.console import theme
from arm_support.console.canvas import Box, Brush, Canvas
from arm_support.console.feed import Feed
from arm_support.console.interlock import is_driven
from arm_support.console.mode_view import ModeView
from arm_support.console.qt import Qt, QtCore, QtGui
from arm_support.console.session_card import countdown_text
from arm_support.messages import topics

DESIGNED_FOR = 900  # pixels of height


class ParticipantView(Canvas):
    def __init__(self, feed: Feed) -> None:
        super().__init__(self._draw_all, theme.PARTICIPANT)
        self._feed = feed
        self.mode_view: ModeView | None = None
        self.setWindowTitle("arm_support: participant")
        self.setAttribute(Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.resize(960, 600)

    def open_beside(self, operators_screen: Any) -> None:
        """Open full-screen on a second screen, or else as a window so that Stop stays in sight."""
        others = [each for each in QtGui.QGuiApplication.screens() if each != operators_screen]
        if others:
            self.setGeometry(others[0].geometry())
            self.showFullScreen()
        else:
            self.show()

    def keyPressEvent(self, event: Any) -> None:
        if event.key() in (Qt.Key.Key_F11, Qt.Key.Key_Escape) and self.isFullScreen():
            self.showNormal()
        elif event.key() == Qt.Key.Key_F11:
            self.showFullScreen()

    def resizeEvent(self, event: Any) -> None:
        size = theme.PARTICIPANT.size * self.height() / DESIGNED_FOR
        self.colours = theme.PARTICIPANT._replace(size=size)

    def words(self) -> tuple[str, str]:
        """Return the instruction, and the countdown if one is running."""
        feed = self._feed
        state, prompt = feed.fresh(topics.STATE), feed.fresh(topics.PROMPT)
        if state and state.cause:
            return "The support has stopped", ""
        if not (self.mode_view and self.mode_view.live):
            return "Please wait", ""
        if prompt and prompt.awaited:
            return prompt.awaited, countdown_text(prompt.seconds_left)
        if feed.cue:
            return feed.cue.text, ""
        return "Move as you like" if is_driven(feed) else "Relax", ""

    def _draw_all(self, brush: Brush, box: Box) -> None:
        feed, colours = self._feed, brush.colours
        brush.painter.fillRect(QtCore.QRectF(*box), QtGui.QColor(colours.ground))
        instruction, count = self.words()
        stage = box.part(0.04, 0.2, 0.92, 0.77)
        if count:
            brush.text(stage.part(height=0.8), count, colours.own, 130)
            if not (feed.cue and feed.cue.text == instruction == "Rest"):
                brush.text(stage.part(y=0.72, height=0.14), "get ready", colours.muted, 22)
        elif self.mode_view:
            brush.painter.setOpacity(1.0 if self.mode_view.live else 0.2)
            self.mode_view.draw(brush, stage)
            brush.painter.setOpacity(1.0)
        brush.text(box.part(0.04, 0.02, 0.92, 0.17), instruction, colours.ink, 30)
