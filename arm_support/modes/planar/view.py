"""`semg`, `fsc` and `fnc`: force, intent and speed beside the table."""

from collections.abc import Callable
from typing import Any

from arm_support.arrays import Array
from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, Chart, Curve
from arm_support.console.feed import Feed
from arm_support.console.look import Look
from arm_support.console.table import Table
from arm_support.control.geometry import length
from arm_support.messages.conversions import twist_of, wrench_of


class PlanarLook(Look):
    TABLE = Table

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.table = self.TABLE(feed)

    def columns(self) -> tuple[list[Card], list[Card]]:
        return [*self.force(), self.intent(), self.speed()], [self.table.card()]

    def draw_task(self, brush: Brush, box: Box) -> None:
        self.table.draw(brush, box)

    def sliders(self) -> dict[str, tuple[str, float]]:
        return {name: (name.title(), self.feed.values[name]) for name in ("mass", "damping")}

    def force(self) -> list[Card]:
        if not self.feed.has("ft"):
            return []
        return [Chart(self.feed, "Force, N", "ft/wrench", self._axes(wrench_of), (-1, 1))]

    def intent(self) -> Card:
        least = 0.2 if self.feed.mode and self.feed.mode.uses_emg else 1.0
        return Chart(self.feed, "Intent, N", "intent", self._axes(wrench_of), (-least, least))

    def speed(self) -> Card:
        limit = 100 * self.feed.values["max_speed"]
        curves = [
            Curve("commanded", theme.INK, lambda message: 100 * length(twist_of(message)[:3])),
            Curve("limit", theme.MUTED, lambda message: limit, dashed=True),
        ]
        return Chart(self.feed, "Speed, cm/s", "robot/command", curves, (0, round(limit) + 1))

    def _axes(self, read: Callable[[Any], Array]) -> list[Curve]:
        def along(axis: int) -> Curve:
            return Curve("xyz"[axis], theme.SERIES[axis], lambda message: read(message)[axis])

        return [along(axis) for axis in range(self.feed.values["dof"])]


LOOK = PlanarLook
