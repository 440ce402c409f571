"""The status line, which shows the result of the last click for a while."""

from arm_support.console import theme
from arm_support.console.link import OnReply
from arm_support.console.qt import label
from arm_support.runtime.clock import Clock

NOTICE_TIME = 12.0  # s


class Notices:
    def __init__(self, clock: Clock) -> None:
        self.label = label(wraps=True)
        self._clock, self._until = clock, 0.0

    def show(self, text: str, good: bool = True) -> None:
        self.label.setText(text)
        self.label.setStyleSheet(f"color: {theme.MUTED if good else theme.RED};")
        self._until = self._clock.now() + NOTICE_TIME

    def outcome(self, success: str, failure: str) -> OnReply:
        """Return a callback that shows a reply. `{}` in `success` stands for the reply's text."""

        def on_reply(good: bool, text: str) -> None:
            self.show(success.format(text) if good else f"▲ {failure}: {text}", good)

        return on_reply

    def refresh(self) -> None:
        if self._clock.now() > self._until:
            self.label.clear()
