"""The view of a mode that moves the arm by admittance: force, intent and speed beside the table."""

from typing import ClassVar

from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, Chart, Curve
from arm_support.console.feed import Feed
from arm_support.console.mode_view import ModeView
from arm_support.console.table import Table
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.geometry import length
from arm_support.control.workspace import DofSettings
from arm_support.messages import topics
from arm_support.safety.limits import LimitSettings


class ArmView(ModeView):
    TASK_TOPIC = topics.ROBOT_POSE
    RATES = (topics.ROBOT_POSE, topics.ROBOT_COMMAND)
    BUILT_FROM = (*ModeView.BUILT_FROM, DofSettings, LimitSettings)
    KEYS_HELP = "The arrow keys push."
    TABLE: ClassVar[type[Table]] = Table

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.table = self.TABLE(feed)

    def columns(self) -> tuple[list[Card], list[Card]]:
        return [*self.force_charts(), self.intent_chart(), self.speed_chart()], [self.table.card()]

    def draw_task(self, brush: Brush, box: Box) -> None:
        self.table.draw(brush, box)

    def sliders(self) -> dict[str, tuple[str, float]]:
        admittance = self.feed.config[AdmittanceSettings]
        return {"mass": ("Mass", admittance.mass), "damping": ("Damping", admittance.damping)}

    def force_charts(self) -> list[Card]:
        """Build the chart of the measured force; none if the rig has no force sensor."""
        if not self.feed.has("ft"):
            return []
        return [Chart(self.feed, "Force, N", topics.FT_WRENCH, self._axis_curves(), (-1, 1))]

    def intent_chart(self) -> Card:
        least = 0.2 if self.feed.mode and self.feed.mode.uses_emg else 1.0
        return Chart(self.feed, "Intent, N", topics.INTENT, self._axis_curves(), (-least, least))

    def speed_chart(self) -> Card:
        limit = 100 * self.feed.config[LimitSettings].max_speed
        curves = [
            Curve("commanded", theme.INK, lambda twist: 100 * length(twist.values[:3])),
            Curve("limit", theme.MUTED, lambda twist: limit, dashed=True),
        ]
        return Chart(self.feed, "Speed, cm/s", topics.ROBOT_COMMAND, curves, (0, round(limit) + 1))

    def _axis_curves(self) -> list[Curve]:
        def along(axis: int) -> Curve:
            return Curve("xyz"[axis], theme.SERIES[axis], lambda wrench: wrench.values[axis])

        return [along(axis) for axis in range(self.feed.config[DofSettings].dof)]
