"""The console's view of `dts`: each muscle against its thresholds, the force and the elbow."""

import math

import numpy as np

from arm_support.arrays import Array
from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, Chart, Curve, picture
from arm_support.console.emg_card import shown_unit
from arm_support.console.feed import Feed
from arm_support.console.mode_view import ModeView, draw_gauge, draw_mark
from arm_support.control.geometry import length
from arm_support.messages import topics
from arm_support.modes.dts.messages import DOUBLE_THRESHOLD, DoubleThreshold
from arm_support.modes.dts.participant import LEVEL, LOWERED
from arm_support.modes.dts.settings import MUSCLES, DtsSettings, ElbowSettings
from arm_support.safety.force_guard import ForceLimitSettings

PRESS_SCALE = 1.5  # of the force that is asked for
ZEROING = 0.05  # the weight of each frame's reading in the zero


class DtsView(ModeView):
    TASK_TOPIC = DOUBLE_THRESHOLD
    RATES = (topics.ROBOT_POSE, topics.ROBOT_FORCE)
    KEYS_HELP = "Up flexes the elbow, and down extends it."

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self._untouched: Array | None = None
        self._pressed = 0.0

    def columns(self) -> tuple[list[Card], list[Card]]:
        feed = self.feed
        forces = [Curve("robot", theme.BLUE, lambda message: message.force)]
        if feed.has("ft"):
            forces.append(Curve("pressed", theme.ORANGE, lambda _: self._pressed, topics.FT_RAW))
        charts = [self._muscle_chart(index) for index in range(len(MUSCLES))]
        elbow = picture(feed, "From the side", DOUBLE_THRESHOLD, self._draw_elbow, note=_summary)
        return [*charts, Chart(feed, "Force, N", DOUBLE_THRESHOLD, forces, (-5, 5))], [elbow]

    def sliders(self) -> dict[str, tuple[str, float]]:
        settings = self.feed.config[DtsSettings]
        return {
            "proportional_gain": ("Proportional", settings.proportional_gain),
            "integral_gain": ("Integral", settings.integral_gain),
            "derivative_gain": ("Derivative", settings.derivative_gain),
        }

    def update(self) -> None:
        """Measure the pressing force. The sensor has no tare; it is zeroed between presses."""
        feed = self.feed
        if not (feed.has("ft") and (message := feed.fresh(topics.FT_RAW))):
            return
        force = np.nan_to_num(message.values[:3])
        if self._untouched is None:
            self._untouched = force
        if not (feed.cue and feed.cue.action == "press"):
            self._untouched = self._untouched + ZEROING * (force - self._untouched)
        self._pressed = length(force - self._untouched)

    def draw_task(self, brush: Brush, box: Box) -> None:
        cue = self.feed.cue
        if cue and cue.action == "press" and cue.amount > 0 and self.feed.fresh(topics.FT_RAW):
            share = self._pressed / (PRESS_SCALE * cue.amount)
            track = draw_gauge(brush, box, share, f"{self._pressed:.0f} N")
            draw_mark(brush, track, 1 / PRESS_SCALE, f"{cue.amount:g} N")
        else:
            self._draw_elbow(brush, box)

    def _muscle_chart(self, index: int) -> Card:
        block = self.feed.last(topics.EMG_RAW)
        factor, unit = shown_unit(block.format.unit if block else "V")

        def curve(name: str, field: str, colour: str) -> Curve:
            def read(message: DoubleThreshold) -> float:
                return float(factor * getattr(message, field)[index]) or math.nan

            return Curve(name, colour, read, dashed=field == "t2")

        curves = [curve("RMS", "rms", theme.BLUE), curve("T1", "t1", theme.GREEN)]
        curves.append(curve("T2", "t2", theme.ORANGE))
        title = f"{MUSCLES[index].title()}, {unit}"

        def note(message: DoubleThreshold) -> str:
            return "tracking" if message.tracking[index] else ""

        return Chart(self.feed, title, DOUBLE_THRESHOLD, curves, (0, 10), note)

    def _draw_elbow(self, brush: Brush, box: Box) -> None:
        message, cue, colours = self.feed.last(DOUBLE_THRESHOLD), self.feed.cue, brush.colours
        if message is None:
            return
        limb = 0.42 * min(box.height, 1.4 * box.width)
        elbow = np.array(box.at(0.5, 0.5)) - [0.45 * limb, 0]
        thickness = 0.07 * limb / colours.size

        def along(angle: float) -> Array:
            return limb * np.array([math.sin(angle), math.cos(angle)])

        limits = self.feed.config[ElbowSettings]
        low, high = limits.min_elbow_angle, limits.max_elbow_angle
        brush.polygon([elbow, *(elbow + along(a) for a in np.linspace(low, high))], colours.area)
        if cue and cue.action in ("hold", "extend", "flex"):
            goal = elbow + along(LOWERED if cue.action == "extend" else LEVEL)
            brush.disc(goal, 0.11 * limb, "", colours.goal, 2.5)
        forearm = along(message.angle)
        brush.line([elbow - [0, limb], elbow], colours.faint, thickness)
        brush.line([elbow, elbow + forearm], colours.own, thickness)
        brush.disc(elbow + forearm, 0.07 * limb, colours.own, colours.ink, 1.2)
        if colours is theme.OPERATOR:
            cuff, across = elbow + 0.7 * forearm, forearm[::-1] * [1, -1]
            share = message.force / self.feed.config[ForceLimitSettings].max_assist_force
            brush.arrow(cuff, cuff + share * across, colours.ink, 2.5)


def _summary(message: DoubleThreshold) -> str:
    angle, modality = math.degrees(message.angle), message.modality.replace("_", " ")
    return f"{modality} · {angle:.0f}° · {message.force:.0f} N"


VIEW = DtsView
