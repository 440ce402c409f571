"""`dts`: each muscle against its thresholds, the force, and the elbow from the side."""

import math
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, Chart, Curve, picture
from arm_support.console.emg_card import shown_unit
from arm_support.console.feed import Feed
from arm_support.console.gauges import draw_gauge, draw_mark
from arm_support.console.look import Look
from arm_support.control.geometry import length
from arm_support.messages.conversions import wrench_of
from arm_support.modes.dts.participant import LEVEL, LOWERED
from arm_support.modes.dts.settings import MUSCLES

TOPIC = "double_threshold"
PRESS_SCALE = 1.5  # of the force that is asked for
ZEROING = 0.05  # of each frame's reading


class ElbowLook(Look):
    SEEN = TOPIC
    RATES = ("robot/pose", "robot/force")
    KEYS = "Up flexes the elbow, and down extends it."

    def __init__(self, feed: Feed) -> None:
        super().__init__(feed)
        self._untouched: Array | None = None
        self._pressed = 0.0

    def columns(self) -> tuple[list[Card], list[Card]]:
        feed = self.feed
        forces = [Curve("robot", theme.BLUE, lambda message: message.force)]
        forces += [Curve("pressed", theme.ORANGE, lambda _: self._pressed, "ft/raw")] * feed.has(
            "ft"
        )
        charts = [self._muscle(index) for index in range(len(MUSCLES))]
        elbow = picture(feed, "From the side", TOPIC, self._draw_elbow, note=_summary)
        return [*charts, Chart(feed, "Force, N", TOPIC, forces, (-5, 5))], [elbow]

    def sliders(self) -> dict[str, tuple[str, float]]:
        terms = ("proportional", "integral", "derivative")
        return {f"{t}_gain": (t.title(), self.feed.values[f"{t}_gain"]) for t in terms}

    def follow(self) -> None:
        """The surface's sensor has no tare, so its zero is learnt while nobody presses."""
        feed = self.feed
        if not (feed.has("ft") and (message := feed.fresh("ft/raw"))):
            return
        force = np.nan_to_num(wrench_of(message)[:3])
        if self._untouched is None:
            self._untouched = force
        if not (feed.cue and feed.cue.action == "press"):
            self._untouched = self._untouched + ZEROING * (force - self._untouched)
        self._pressed = length(force - self._untouched)

    def draw_task(self, brush: Brush, box: Box) -> None:
        cue = self.feed.cue
        if cue and cue.action == "press" and cue.amount > 0 and self.feed.fresh("ft/raw"):
            share = self._pressed / (PRESS_SCALE * cue.amount)
            track = draw_gauge(brush, box, share, f"{self._pressed:.0f} N")
            draw_mark(brush, track, 1 / PRESS_SCALE, f"{cue.amount:g} N")
        else:
            self._draw_elbow(brush, box)

    def _muscle(self, index: int) -> Card:
        block = self.feed.last("emg/raw")
        factor, unit = shown_unit(block.unit if block else "V")

        def curve(name: str, field: str, colour: str) -> Curve:
            def read(message: Any) -> float:
                return float(factor * getattr(message, field)[index]) or math.nan

            return Curve(name, colour, read, dashed=field == "t2")

        curves = [curve("RMS", "rms", theme.BLUE), curve("T1", "t1", theme.GREEN)]
        curves.append(curve("T2", "t2", theme.ORANGE))
        title = f"{MUSCLES[index].title()}, {unit}"
        return Chart(
            self.feed, title, TOPIC, curves, (0, 10), lambda m: "tracking" * int(m.tracking[index])
        )

    def _draw_elbow(self, brush: Brush, box: Box) -> None:
        message, cue, colours = self.feed.last(TOPIC), self.feed.cue, brush.colours
        if message is None:
            return
        limb = 0.42 * min(box.height, 1.4 * box.width)
        elbow = np.array(box.at(0.5, 0.5)) - [0.45 * limb, 0]
        thickness = 0.07 * limb / colours.size

        def along(angle: float) -> Array:
            return limb * np.array([math.sin(angle), math.cos(angle)])

        low, high = (self.feed.values[f"{end}_elbow_angle"] for end in ("min", "max"))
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
            share = message.force / self.feed.values["max_assist_force"]
            brush.arrow(cuff, cuff + share * across, colours.ink, 2.5)


def _summary(message: Any) -> str:
    angle, modality = math.degrees(message.angle), message.modality.replace("_", " ")
    return f"{modality} · {angle:.0f}° · {message.force:.0f} N"


LOOK = ElbowLook
