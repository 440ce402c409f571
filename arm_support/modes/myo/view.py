"""The console's view of myocontrol: the axis or the class, and the cursor with its target."""

import numpy as np

from arm_support.arrays import Array
from arm_support.console import theme
from arm_support.console.arm_view import ArmView, Table
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, draw_shares, picture
from arm_support.console.feed import Feed
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.workspace import Workspace
from arm_support.decoding.pattern_settings import PatternSettings
from arm_support.devices.simulated_robot import SimulatedRobotSettings
from arm_support.messages import topics
from arm_support.messages.values import Activation
from arm_support.modes.myo.cursor import PIXEL, TargetSettings, as_driven, is_cursor
from arm_support.modes.myo.direct import DirectSettings
from arm_support.modes.myo.messages import MYOCONTROL, Myocontrol
from arm_support.safety.limits import LimitSettings

STALE = 1.5  # s; the decoder reports less often than the sensors
RESTING = 0.03  # activation
_AXES = {"x": "left and right", "y": "up and down"}


class CursorTable(Table):
    """Draws the cursor with the axis that it moves along, and its time on the target as a ring."""

    dwelt = 0.0  # share of the time that ends a trial

    def workspace(self) -> Workspace | None:
        config = self._feed.config
        if not is_cursor(config):
            return super().workspace()
        centre = np.array(config[SimulatedRobotSettings].sim_start)
        return Workspace.square(centre, config[LimitSettings].workspace_half_width)

    def draw_lines(self, brush: Brush, numbered: bool) -> None:
        """Draw nothing, for reaching has no lines to trace."""

    def draw_cursor(self, brush: Brush, at: Array) -> None:
        colours, cue, report = brush.colours, self._feed.cue, self._feed.fresh(MYOCONTROL)
        if cue and self.dwelt:
            angles = 2 * np.pi * np.linspace(0, min(self.dwelt, 1.0))
            ring = 1.5 * cue.amount * np.column_stack([np.sin(angles), np.cos(angles)])
            brush.line(self.pixels(cue.end + ring), colours.ink, 2.5)
        if report and report.axis in _AXES:
            way = colours.size * np.array([report.axis == "x", report.axis == "y"])
            for side in (-1, 1):
                brush.arrow(at + 10 * side * way, at + 22 * side * way, colours.ink, 1.6)
        super().draw_cursor(brush, at)


class MyoView(ArmView):
    KEYS_HELP = "The arrow keys say where he wants the cursor."
    table: CursorTable

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.table = CursorTable(feed)
        feed.stale_after[MYOCONTROL] = STALE
        self._entered = feed.now  # when the cursor came onto the target

    def columns(self) -> tuple[list[Card], list[Card]]:
        feed = self.feed
        if feed.mode and feed.mode.name == "myo_direct":
            first = picture(feed, "Activation", topics.ACTIVATION, self._draw_pair, note=self._axis)
        else:
            first = picture(feed, "Class", MYOCONTROL, self._draw_classes, note=_decision)
        screen = self.table.card("Cursor") if is_cursor(feed.config) else self.table.card()
        return [first, *self.charts()], [screen]

    def sliders(self) -> dict[str, tuple[str, float]]:
        if not is_cursor(self.feed.config):
            return super().sliders()
        driven = as_driven(self.feed.config)[AdmittanceSettings]
        return {
            "cursor_inertia": ("Inertia", driven.mass * PIXEL),
            "cursor_damping": ("Damping", driven.damping * PIXEL),
        }

    def update(self) -> None:
        feed = self.feed
        if not self.table.on_target():
            self._entered = feed.now
        self.table.dwelt = (feed.now - self._entered) / feed.config[TargetSettings].target_dwell

    def _axis(self, message: Activation) -> str:
        report = self.feed.fresh(MYOCONTROL)
        return f"steers {_AXES[report.axis]}" if report and report.axis in _AXES else ""

    def _draw_pair(self, brush: Brush, box: Box) -> None:
        if message := self.feed.last(topics.ACTIVATION):
            shares = dict(zip(message.muscles, message.activation, strict=False))
            stronger = max(shares, key=shares.__getitem__, default="")
            stronger *= bool(shares.get(stronger, 0) > RESTING)
            threshold = self.feed.config[DirectSettings].myo_switch_threshold
            draw_shares(brush, box, shares, stronger, threshold)

    def _draw_classes(self, brush: Brush, box: Box) -> None:
        if report := self.feed.last(MYOCONTROL):
            shares = dict(zip(report.classes, report.probabilities, strict=False))
            threshold = self.feed.config[PatternSettings].min_confidence
            draw_shares(brush, box, shares, report.decided, threshold)
            if not shares:
                brush.text(box, "No classes are being decided.", theme.MUTED)


def _decision(report: Myocontrol) -> str:
    if not report.decided:
        return ""
    return f"{report.decided}, {report.confidence:.0%} sure" + " · drives" * bool(report.motion)


VIEW = MyoView
