"""The operator's tiles: charts and pictures, greyed out while their topic is stale."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from arm_support.console import theme
from arm_support.console.canvas import Box, Brush, Canvas, Drawing
from arm_support.console.feed import Feed
from arm_support.console.qt import Frame, Qt, QtWidgets, column, label, pg, row
from arm_support.messages.topic import Topic

SPAN = 10.0  # s
_MOST_POINTS = 300


class Card(Frame):
    """A titled tile around the widget `body`.

    `note` turns the topic's newest message into the text beside the title. `share` is the
    card's weight when its column's height is divided.
    """

    def __init__(
        self,
        feed: Feed,
        title: str,
        topic: Topic[Any],
        body: Any,
        note: Callable[[Any], str] | None = None,
        share: int = 1,
    ) -> None:
        super().__init__()
        self.setObjectName("card")
        self.feed, self.title, self.topic, self.body, self.share = feed, title, topic, body, share
        self._describe, self.note = note, label(style="quiet")
        policy = QtWidgets.QSizePolicy.Policy
        self.note.setSizePolicy(policy.Ignored, policy.Preferred)
        self.note.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.heading = row(label(title, "title"), (self.note, 1))
        self.setLayout(column(self.heading, (body, 1), margin=10, spacing=4))
        self.veil = label(style="veil")
        self.veil.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.veil.setParent(self)
        self.veil.hide()

    def refresh(self) -> None:
        message = self.feed.fresh(self.topic)
        self.veil.setVisible(message is None)
        if message is None:
            age = self.feed.age(self.topic)
            silence = f"silent for {age:.0f} s" if age < math.inf else "nothing has come"
            self.veil.setText(f"{self.topic.name}: {silence}")
            self.veil.raise_()
            self.veil.setGeometry(self.rect())
            return
        if self._describe:
            self.note.setText(self._describe(message))
        self.body.update()


def picture(feed: Feed, title: str, topic: Topic[Any], draw: Drawing, **options: Any) -> Card:
    """Build a card whose body is painted by `draw`."""
    return Card(feed, title, topic, Canvas(draw, theme.OPERATOR), **options)


class Curve(NamedTuple):
    """One line of a chart. `read` takes its value from a message."""

    name: str
    colour: str
    read: Callable[[Any], float]
    topic: Topic[Any] | None = None  # if not the chart's
    dashed: bool = False


class Chart(Card):
    """Plots the last ten seconds. The y axis spans at least `least`, so noise looks small."""

    def __init__(
        self,
        feed: Feed,
        title: str,
        topic: Topic[Any],
        curves: Sequence[Curve],
        least: tuple[float, float],
        note: Callable[[Any], str] | None = None,
    ) -> None:
        plot = pg.PlotWidget(background=theme.PAPER, enableMenu=False)
        super().__init__(feed, title, topic, plot, note)
        self._curves, self._least, self._range = curves, least, (0.0, 0.0)
        self._rows: deque[list[float]] = deque(maxlen=_MOST_POINTS)
        plot.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        plot.setMinimumSize(180, 50)
        plot.setMouseEnabled(False, False)
        plot.hideButtons()
        plot.setXRange(-SPAN, 0, padding=0.01)
        small = plot.font()
        small.setPixelSize(12)
        for side in ("left", "bottom"):
            plot.getAxis(side).setPen(theme.FAINT)
            plot.getAxis(side).setTextPen(theme.MUTED)
            plot.getAxis(side).setStyle(maxTickLevel=0, tickFont=small)
        plot.getAxis("left").setWidth(38)
        plot.getAxis("bottom").setTicks([[(-9, "-9 s"), (-6, "-6"), (-3, "-3")]])
        self.lines = []
        for each in curves:
            style = Qt.PenStyle.DashLine if each.dashed else Qt.PenStyle.SolidLine
            pen = pg.mkPen(each.colour, width=1.5 if each.dashed else 2, style=style)
            self.lines.append(pg.PlotCurveItem(pen=pen, connect="finite", antialias=True))
            plot.addItem(self.lines[-1])
            if each.name:
                key = label(f"{'╍' if each.dashed else '━'} {each.name}")
                key.setStyleSheet(f"color: {each.colour}; font-size: 12px;")
                self.heading.addWidget(key)

    def refresh(self) -> None:
        super().refresh()
        feed = self.feed
        messages = [feed.fresh(each.topic or self.topic) for each in self._curves]
        pairs = zip(self._curves, messages, strict=True)
        self._rows.append([feed.now, *(c.read(m) if m else math.nan for c, m in pairs)])
        while self._rows[0][0] < feed.now - SPAN:
            self._rows.popleft()
        times, *series = np.array(self._rows).T
        for line, values in zip(self.lines, series, strict=True):
            line.setData(times - feed.now, values)
        self._fit(np.array(series))

    def _fit(self, values: Any) -> None:
        """Fit the y axis to the values, in coarse steps so that it seldom changes."""
        values = values[np.isfinite(values)]
        low, high = self._least
        bottom = -round_up(-values.min()) if (values < low).any() else low
        top = round_up(values.max()) if (values > high).any() else high
        if (bottom, top) != self._range:
            self._range = bottom, top
            self.body.setYRange(bottom, top, padding=0.08)
            # A tick just under zero would be printed over zero's.
            ticks = {0.0, top, bottom if -bottom > top / 10 else top / 2}
            self.body.getAxis("left").setTicks([[(each, f"{each + 0.0:g}") for each in ticks]])


def round_up(value: float) -> float:
    """Round up to 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(each * power for each in (1, 2, 5, 10) if each * power >= value)


def draw_shares(
    brush: Brush, box: Box, shares: dict[str, float], chosen: str, mark: float | None = None
) -> None:
    """Draw a labelled 0-1 bar per entry, the one named `chosen` lit, and a line at value `mark`."""
    colours, count = brush.colours, max(len(shares), 1)
    for index, (name, share) in enumerate(shares.items()):
        lane = box.part(y=index / count, height=1 / count)
        thickness = min(0.6 * lane.height, 20)
        track = lane.part(0.26, width=0.6)._replace(y=lane.at(0, 0.5)[1] - thickness / 2)
        track = track._replace(height=thickness)
        ink = colours.ink if name == chosen else colours.muted
        brush.text(lane.part(width=0.24), "▸ " * (name == chosen) + name, ink, 13, "right")
        brush.box(track, colours.area)
        filled = track.part(width=float(np.clip(np.nan_to_num(share), 0, 1)))
        brush.box(filled, colours.own if name == chosen else colours.faint)
        brush.text(lane.part(0.87, width=0.13), f"{share:.2f}", ink, 13)
        if mark is not None:
            brush.line([track.at(mark, -0.15), track.at(mark, 1.15)], colours.goal, 2)
