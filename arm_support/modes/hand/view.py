"""The console's view of `hand`: the effort levels, the speed that they give, and the fingers."""

import numpy as np

from arm_support.arrays import Array
from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, Chart, Curve, draw_shares, picture
from arm_support.console.mode_view import ModeView
from arm_support.devices.fingers import FINGERS, STROKE
from arm_support.messages import topics
from arm_support.modes.hand.assistance import LEVELS
from arm_support.modes.hand.intention import Intention
from arm_support.modes.hand.kinematics import FingerSettings, Linkage
from arm_support.modes.hand.messages import ASSISTANCE, HandAssistance

MM = 1000


class HandView(ModeView):
    TASK_TOPIC = ASSISTANCE
    RATES = (topics.JOINT_STATES, ASSISTANCE)
    KEYS_HELP = "Up opens the hand, and down closes it."

    def columns(self) -> tuple[list[Card], list[Card]]:
        feed = self.feed
        speed = [Curve("", theme.INK, lambda message: MM * message.speed)]
        strokes = [_stroke(finger) for finger in range(len(FINGERS))]
        charts = [
            picture(feed, "Memberships", ASSISTANCE, self._draw_memberships),
            Chart(feed, "Speed, mm/s", ASSISTANCE, speed, (0, 8)),
            Chart(feed, "Stroke, mm", ASSISTANCE, strokes, (0, MM * STROKE + 1)),
        ]
        return charts, [picture(feed, "From the side", ASSISTANCE, self.draw_task, note=_intention)]

    def draw_task(self, brush: Brush, box: Box) -> None:
        message, cue, colours = self.feed.last(ASSISTANCE), self.feed.cue, brush.colours
        if message is None:
            return
        s = self.feed.config[FingerSettings]
        lengths = np.array([s.proximal_lengths, s.middle_lengths, s.distal_lengths]).T
        scale = min(box.width / 0.22, box.height / 0.13)  # pixels per metre
        knuckle = np.array(box.at(0.5, 0.5)) - [0, 0.035 * scale]
        width = 0.007 * scale / colours.size

        def finger(index: int, stroke: float) -> Array:
            headings = np.cumsum(Linkage(s).angles(np.array(stroke)))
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
        if message := self.feed.last(ASSISTANCE):
            shares = dict(zip(LEVELS, message.memberships, strict=True))
            leading = max(shares, key=shares.__getitem__) if any(shares.values()) else ""
            draw_shares(brush, box, shares, leading)


def _stroke(index: int) -> Curve:
    return Curve(FINGERS[index], theme.SERIES[index], lambda m: MM * m.measured[index])


def _intention(message: HandAssistance) -> str:
    followed = Intention(message.intention).name.lower()
    return f"decided: {message.decided or '-'} · follows: {followed}"


VIEW = HandView
