"""Draws lines, discs, boxes and text on a widget, in pixels from its top left."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from arm_support.console.qt import Qt, QtCore, QtGui, Widget, pg
from arm_support.console.theme import Palette
from arm_support.control.geometry import length

_ALIGN = {"left": Qt.AlignmentFlag.AlignLeft, "right": Qt.AlignmentFlag.AlignRight}
_ALIGN |= {"centre": Qt.AlignmentFlag.AlignHCenter}


class Box(NamedTuple):
    x: float
    y: float
    width: float
    height: float

    def part(self, x: float = 0, y: float = 0, width: float = 1, height: float = 1) -> "Box":
        """Return a box within this one; the arguments are fractions of its width and height."""
        w, h = self.width, self.height
        return Box(self.x + x * w, self.y + y * h, width * w, height * h)

    def at(self, x: float, y: float) -> tuple[float, float]:
        return self.part(x, y)[:2]


class Brush:
    """Draws with a `QPainter`. Line widths and font sizes are multiplied by `colours.size`."""

    def __init__(self, painter: Any, colours: Palette) -> None:
        self.painter, self.colours = painter, colours
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)

    def line(self, points: ArrayLike, colour: str, width: float = 1, dashed: bool = False) -> None:
        self._use("", colour, width, dashed)
        self.painter.drawPolyline(_polygon(points))

    def polygon(self, points: ArrayLike, fill: str, edge: str = "", width: float = 1) -> None:
        self._use(fill, edge, width)
        self.painter.drawPolygon(_polygon(points))

    def disc(self, at: Any, radius: float, fill: str, edge: str = "", width: float = 1) -> None:
        self._use(fill, edge, width)
        self.painter.drawEllipse(QtCore.QPointF(*map(float, at)), float(radius), float(radius))

    def box(self, box: Box, fill: str, edge: str = "", width: float = 1) -> None:
        self._use(fill, edge, width)
        corner = min(3 * self.colours.size, box.width / 2, box.height / 2)
        self.painter.drawRoundedRect(QtCore.QRectF(*map(float, box)), corner, corner)

    def arrow(self, start: ArrayLike, end: ArrayLike, colour: str, width: float = 1) -> None:
        way = np.subtract(end, start)
        if (span := length(way)) > 1:
            head = way * min((2.5 * width + 2.5) * self.colours.size / span, 0.7)
            neck, side = np.subtract(end, head), head[::-1] * [0.5, -0.5]
            self.line(np.array([start, neck]), colour, width)
            self.polygon(np.array([end, neck + side, neck - side]), colour)

    def text(
        self, box: Box, text: str, colour: str, size: float = 12, align: str = "centre"
    ) -> None:
        """Draw wrapped text, in a font as small as half the size if it would not fit."""
        area, font = QtCore.QRectF(*map(float, box)), self.painter.font()
        options = QtGui.QTextOption(_ALIGN[align] | Qt.AlignmentFlag.AlignVCenter)
        for share in (1.0, 0.85, 0.7, 0.5):
            font.setPixelSize(max(round(size * share * self.colours.size), 1))
            self.painter.setFont(font)
            needed = self.painter.boundingRect(area, text, options)
            if needed.height() <= box.height + 2 and needed.width() <= box.width + 2:
                break
        self._use("", colour, 1)
        self.painter.drawText(area, text, options)

    def _use(self, fill: str, edge: str, width: float, dashed: bool = False) -> None:
        pen = QtGui.QPen(Qt.PenStyle.NoPen)
        if edge:
            pen = QtGui.QPen(QtGui.QColor(edge))
            pen.setWidthF(width * self.colours.size)
            pen.setStyle(Qt.PenStyle.DashLine if dashed else Qt.PenStyle.SolidLine)
            pen.setCapStyle(Qt.PenCapStyle.RoundCap)
            pen.setJoinStyle(Qt.PenJoinStyle.RoundJoin)
        self.painter.setPen(pen)
        self.painter.setBrush(QtGui.QBrush(QtGui.QColor(fill)) if fill else QtGui.QBrush())


Drawing = Callable[[Brush, Box], None]


class Canvas(Widget):
    """A widget that is painted by the function `draw`."""

    def __init__(self, draw: Drawing, colours: Palette) -> None:
        super().__init__()
        self._draw, self.colours = draw, colours
        self.setMinimumSize(160, 60)

    def paintEvent(self, event: Any) -> None:
        painter = QtGui.QPainter(self)
        try:
            self._draw(Brush(painter, self.colours), Box(0, 0, self.width(), self.height()))
        finally:
            painter.end()


def _polygon(points: ArrayLike) -> Any:
    corners = np.nan_to_num(np.asarray(points, float)).clip(-1e5, 1e5).reshape(-1, 2)
    polygon = pg.functions.create_qpolygonf(len(corners))
    if len(corners):
        pg.functions.ndarray_from_qpolygonf(polygon)[:] = corners
    return polygon
