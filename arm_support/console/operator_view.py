"""The operator's window, which also keeps the participant's up to date."""

from typing import Any

from arm_support.console import theme
from arm_support.console.banner import Banner
from arm_support.console.cards import Card
from arm_support.console.controls import Controls
from arm_support.console.emg_card import emg_card
from arm_support.console.feed import Feed
from arm_support.console.interlock import Interlock, Notices
from arm_support.console.keyboard import Keyboard
from arm_support.console.link import Link
from arm_support.console.mode_view import ModeView, view_class
from arm_support.console.participant_view import ParticipantView
from arm_support.console.qt import Frame, QtCore, QtWidgets, Widget, column, discard, label, row
from arm_support.console.session_card import SessionCard
from arm_support.console.sliders import Sliders
from arm_support.control.workspace import DofSettings
from arm_support.messages import topics
from arm_support.messages.topic import Topic
from arm_support.runtime.settings import GraphSettings

FRAME = 50  # ms
# The operator's curves need fewer frames than the participant's cursor.
CARDS_EVERY = 2


class OperatorView(Frame):
    """Polls the link and redraws both windows. Call `shut_down` before closing the link."""

    def __init__(self, link: Link) -> None:
        super().__init__()
        self.setObjectName("desk")
        self.setWindowTitle(f"arm_support: {link.namespace}")
        self.setStyleSheet(theme.STYLE)
        self._link, feed = link, link.feed
        self.notices = Notices(link.clock)
        self.interlock = Interlock(link, self.notices)
        self.participant = ParticipantView(feed)
        self.controls = Controls(link, self.interlock, self.notices, self._show_participant)
        self.banner = Banner(feed, link.namespace, self.interlock.stop)
        self.session = SessionCard(link, self.interlock, self.notices)
        self.cards: list[Card] = []
        self.sliders: Sliders | None = None
        self.rates = label(style="quiet")
        self.mode_view: ModeView | None = None
        self._built_for: object = None
        self._body, self._frames = Widget(), 0
        foot = row((self.notices.label, 1), self.rates, spacing=16)
        parts = (self.banner, self.controls, self.session, (self._body, 1), foot)
        self.setLayout(column(*parts, margin=10))
        self.resize(1340, 780)
        self.controls.keys.toggled.connect(self._explain_keys)
        self._keyboard = Keyboard(self.banner.ask_stop, self._take_arrow)
        self.timer = QtCore.QTimer(self)
        self.timer.timeout.connect(self.refresh)
        self.timer.start(FRAME)

    def shut_down(self) -> None:
        self.timer.stop()
        self._keyboard.close()
        self.participant.close()

    def refresh(self) -> None:
        try:
            self._link.poll()
        finally:  # whatever goes wrong, an old state must not stay on the screen
            self.banner.refresh()
        feed = self._link.feed
        kind = view_class(feed.family) if feed.family else None
        block = feed.last(topics.EMG_RAW) if kind and feed.has("emg") else None
        settings = [feed.config[group] for group in (kind.BUILT_FROM if kind else ())]
        if (wanted := (feed.mode, settings, block and block.format.unit)) != self._built_for:
            self._built_for = wanted
            self._build(kind(feed) if kind else None)
        for each in (self.interlock, self.notices, self.controls, self.session):
            each.refresh()
        if self.controls.can_steer and self.controls.keys.isChecked():
            self._link.steer(*self._keyboard.direction)
        if self.mode_view:
            self.mode_view.update()
        self.participant.update()
        self._frames += 1
        if self.mode_view and self._frames % CARDS_EVERY == 0:
            for card in self.cards:
                card.refresh()
            if self.sliders:
                self.sliders.refresh()
            self.rates.setText(_rates(feed, self.mode_view))

    def _build(self, view: ModeView | None) -> None:
        """Replace the cards and sliders with those of this view."""
        self.mode_view = self.participant.mode_view = view
        body, self.cards, self.sliders = Widget(), [], None
        if view:
            groups = [[emg_card(view.feed)] if view.feed.has("emg") else [], *view.columns()]
            self.cards = [card for cards in groups for card in cards]
            columns = [column(*((card, card.share) for card in cards)) for cards in groups]
            if view.sliders():
                self.sliders = Sliders(self._link, view, self.interlock, self.notices)
                columns[-1].addWidget(self.sliders)
            widths = zip(columns, (4, 4, 5), strict=True)
            body.setLayout(row(*((each, width) for each, width in widths if each.count())))
        self.layout().replaceWidget(self._body, body)
        discard(self._body)
        self._body = body
        self.rates.clear()

    def _show_participant(self) -> None:
        self.participant.open_beside(self.screen())

    def _take_arrow(self) -> bool:
        """Turn on arrow-key steering and return True, unless it is unavailable or someone types."""
        typing = isinstance(QtWidgets.QApplication.focusWidget(), QtWidgets.QLineEdit)
        if taken := self.controls.can_steer and not typing:
            self.controls.keys.setChecked(True)
        return taken

    def _explain_keys(self, on: Any) -> None:
        if on and self.mode_view:
            in_space = self._link.feed.config[DofSettings].dof == 3
            keys = self.mode_view.KEYS_HELP + " Page Up and Down lift and lower." * in_space
            self.notices.show(f"You are the simulated participant. {keys}")


def _rates(feed: Feed, view: ModeView) -> str:
    """Return the window's last line: the mode, the participant, and the rate of each input."""
    sensors: dict[str, Topic[Any]] = {"emg": topics.EMG_RAW, "ft": topics.FT_RAW}
    shown = [topic for device, topic in sensors.items() if feed.has(device)] + [*view.RATES]
    rates = [
        f"{each.name} {feed.rate(each):.0f} Hz" if feed.fresh(each) else f"▲ {each.name} silent"
        for each in shown
    ]
    profile = feed.profile
    who = [f"{profile.code[:40]}{' (simulated)' * profile.simulated}"] if profile else []
    return "  ·  ".join([feed.config[GraphSettings].mode, *who, *rates])
