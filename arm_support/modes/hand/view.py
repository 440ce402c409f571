"""`hand`: the memberships of the effort levels, the speed that they give, and the fingers."""

from typing import Any

import numpy as np

from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, Chart, Curve, draw_shares, picture
from arm_support.console.look import Look
from arm_support.devices.fingers import FINGERS, STROKE
from arm_support.modes.hand.assistance import LEVELS
from arm_support.modes.hand.intention import Intention
from arm_support.modes.hand.kinematics import FingerSettings

TOPIC = "hand/assistance"
MM = 1000


class HandLook(Look):
    SEEN = TOPIC
    RATES = ("robot/joint_states", TOPIC)
    KEYS = "Up opens the hand, and down closes it."

    def columns(self) -> tuple[list[Card], list[Card]]:
        feed = self.feed
        speed = [Curve("", theme.INK, lambda message: MM * message.speed)]
        strokes = [_stroke(finger) for finger in range(len(FINGERS))]
        charts = [
            picture(feed, "Memberships", TOPIC, self._draw_memberships),
            Chart(feed, "Speed, mm/s", TOPIC, speed, (0, 8)),
            Chart(feed, "Stroke, mm", TOPIC, strokes, (0, MM * STROKE + 1)),
        ]
        return charts, [picture(feed, "From the side", TOPIC, self.draw_task, note=_intention)]

    def draw_task(self, brush: Brush, box: Box) -> None:
        message, cue, colours = self.feed.last(TOPIC), self.feed.cue, brush.colours
        if message is None:
            return
        s = FingerSettings.pick(self.feed.values)
        lengths = np.array([s.proximal_lengths, s.middle_lengths, s.distal_lengths]).T
        scale = min(box.width / 0.22, box.height / 0.13)  # pixels per metre
        knuckle = np.array(box.at(0.5, 0.5)) - [0, 0.035 * scale]
        width = 0.007 * scale / colours.size

        def finger(index: int, stroke: float) -> Any:
            table = np.linspace(0, STROKE, len(s.linkage_mcp))
            linkage = (s.linkage_mcp, s.linkage_pip, s.linkage_dip)
            headings = np.cumsum([np.interp(stroke, table, joint) for joint in linkage])
            bones = lengths[index] * np.array([np.cos(headings), np.sin(headings)])
            return knuckle + scale * np.cumsum(np.vstack([np.zeros(2), bones.T]), axis=0)

        if cue and cue.action in ("contract", "show"):
            goal = s.stroke_max if cue.muscle.startswith("close") else s.stroke_min
            brush.disc(finger(1, goal[1])[-1], 0.009 * scale, "", colours.goal, 2.5)
        brush.line([knuckle - [0.085 * scale, 0], knuckle], colours.faint, 2 * width)
        for index in (3, 2, 0, 1):
            joints = finger(index, message.measured[index])
            brush.line(joints, colours.ground, 1.3 * width)
            brush.line(joints, colours.own, width)

    def _draw_memberships(self, brush: Brush, box: Box) -> None:
        if message := self.feed.last(TOPIC):
            shares = dict(zip(LEVELS, message.memberships, strict=True))
            leading = max(shares, key=shares.__getitem__) if any(shares.values()) else ""
            draw_shares(brush, box, shares, leading)


def _stroke(index: int) -> Curve:
    return Curve(FINGERS[index], theme.SERIES[index], lambda m: MM * m.measured[index])


def _intention(message: Any) -> str:
    return (
        f"decided: {message.decided or '-'} · follows: {Intention(message.intention).name.lower()}"
    )


LOOK = HandLook
