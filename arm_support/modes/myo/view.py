"""`myo_direct` and `myo_pattern`: the axis or the class, and the cursor with its target."""

from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, draw_shares, picture
from arm_support.console.feed import Feed
from arm_support.console.table import Table
from arm_support.control.workspace import Workspace
from arm_support.modes.myo.cursor import PIXEL, as_driven, is_cursor
from arm_support.modes.planar.view import PlanarLook

TOPIC = "myocontrol"
RESTING = 0.03  # activation
_AXES = {"x": "left and right", "y": "up and down"}


class Screen(Table):
    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self.dwelt = 0.0  # share of the time that ends a trial

    def workspace(self) -> Workspace | None:
        values = self._feed.values
        if not is_cursor(values):
            return super().workspace()
        return Workspace.square(np.array(values["sim_start"]), values["workspace_half_width"])

    def draw_lines(self, brush: Brush, numbered: bool) -> None:
        """Reaching has none."""

    def draw_cursor(self, brush: Brush, at: Array) -> None:
        colours, cue, report = brush.colours, self._feed.cue, self._feed.fresh(TOPIC)
        if cue and self.dwelt:
            angles = 2 * np.pi * np.linspace(0, min(self.dwelt, 1.0))
            ring = 1.5 * cue.amount * np.column_stack([np.sin(angles), np.cos(angles)])
            brush.line(self.pixels(cue.end + ring), colours.ink, 2.5)
        if report and report.axis in _AXES:
            way = colours.size * np.array([report.axis == "x", report.axis == "y"])
            for side in (-1, 1):
                brush.arrow(at + 10 * side * way, at + 22 * side * way, colours.ink, 1.6)
        super().draw_cursor(brush, at)


class MyoLook(PlanarLook):
    TABLE = Screen
    KEYS = "The arrow keys say where he wants the cursor."
    table: Screen
    _entered = 0.0

    def columns(self) -> tuple[list[Card], list[Card]]:
        feed = self.feed
        if feed.mode and feed.mode.name == "myo_direct":
            first = picture(feed, "Activation", "emg/activation", self._draw_pair, note=self._axis)
        else:
            first = picture(feed, "Class", TOPIC, self._draw_classes, note=_decision)
        screen = self.table.card("Cursor") if is_cursor(feed.values) else self.table.card()
        return [first, *self.force(), self.intent(), self.speed()], [screen]

    def sliders(self) -> dict[str, tuple[str, float]]:
        if not is_cursor(self.feed.values):
            return super().sliders()
        driven = as_driven(self.feed.values)
        return {
            "cursor_inertia": ("Inertia", driven["mass"] * PIXEL),
            "cursor_damping": ("Damping", driven["damping"] * PIXEL),
        }

    def follow(self) -> None:
        feed = self.feed
        if not self.table.on_target():
            self._entered = feed.now
        self.table.dwelt = (feed.now - self._entered) / feed.values.get("target_dwell", np.inf)

    def _axis(self, message: Any) -> str:
        report = self.feed.fresh(TOPIC)
        return f"steers {_AXES[report.axis]}" if report and report.axis in _AXES else ""

    def _draw_pair(self, brush: Brush, box: Box) -> None:
        if message := self.feed.last("emg/activation"):
            shares = dict(zip(message.muscles, message.activation, strict=False))
            stronger = max(shares, key=shares.__getitem__, default="")
            stronger *= bool(shares.get(stronger, 0) > RESTING)
            draw_shares(brush, box, shares, stronger, self.feed.values.get("myo_switch_threshold"))

    def _draw_classes(self, brush: Brush, box: Box) -> None:
        if report := self.feed.last(TOPIC):
            shares = dict(zip(report.classes, report.probabilities, strict=False))
            draw_shares(brush, box, shares, report.decided, self.feed.values.get("min_confidence"))
            if not shares:
                brush.text(box, "No classes are being decided.", theme.MUTED)


def _decision(report: Any) -> str:
    if not report.decided:
        return ""
    return f"{report.decided}, {report.confidence:.0%} sure" + " · drives" * bool(report.motion)


LOOK = MyoLook
