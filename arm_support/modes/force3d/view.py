"""`force3d`: the decoded force within the arm's force ellipsoid."""

import math
from typing import Any

import numpy as np

from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, Chart, Curve, picture
from arm_support.control.geometry import length, shortened
from arm_support.messages.conversions import pose_of, wrench_of
from arm_support.modes.planar.view import PlanarLook

TOPIC = "arm/ellipsoid"
# Each view's axes of the task frame, across and up the screen.
VIEWS = {"from above": [0, 1], "from behind": [0, 2], "from the right": [1, 2]}
FULL_ARROW = 2.0  # N; a larger force shows only its direction
_CIRCLE = np.array([np.cos(angles := np.linspace(0, 2 * math.pi, 48)), np.sin(angles)])


class SpaceLook(PlanarLook):
    def columns(self) -> tuple[list[Card], list[Card]]:
        feed, right = self.feed, [self.table.card()]
        sizes = [
            Curve("switching", theme.BLUE, lambda message: message.magnitude),
            Curve("single", theme.MUTED, lambda message: message.single, dashed=True),
        ]
        size = Chart(feed, "Decoded size, N", "force/estimate", sizes, (0, 2))
        if feed.has("tracker"):
            ellipsoid = picture(
                feed, "Force ellipsoid", TOPIC, self._draw, note=self._note, share=2
            )
            right.insert(0, ellipsoid)
        return [*self.force(), self.intent(), size, self.speed()], right

    def _note(self, marker: Any) -> str:
        estimate = self.feed.fresh("force/estimate")
        known = estimate and math.isfinite(estimate.alignment)
        return "arrow: intent" + (f" · alignment {estimate.alignment:.2f}" if known else "")

    def _draw(self, brush: Brush, box: Box) -> None:
        marker, intent, colours = self.feed.last(TOPIC), self.feed.fresh("intent"), brush.colours
        if marker is None:
            return
        radii = np.array([marker.scale.x, marker.scale.y, marker.scale.z])
        axes = self.feed.task.rotation_task_to_base.T @ pose_of(marker).rotation * radii
        if not (np.isfinite(axes).all() and radii.max() > 0):
            return
        axes /= radii.max()
        force = shortened(wrench_of(intent)[:3] / FULL_ARROW, 1.0) if intent else np.zeros(3)
        for index, (name, plane) in enumerate(VIEWS.items()):
            view = box.part(index / len(VIEWS), width=1 / len(VIEWS))
            centre = np.array(view.at(0.5, 0.43))
            scale = 0.42 * min(view.width, 0.95 * view.height) * np.array([1, -1])
            # The shadow of an ellipsoid is an ellipse.
            turn, sizes, _ = np.linalg.svd(axes[plane])
            outline = (turn * sizes @ _CIRCLE).T
            brush.polygon(centre + scale * outline, colours.area, colours.own, 1.5)
            major = scale * axes[plane, int(radii.argmax())]
            brush.line([centre - major, centre + major], colours.faint, dashed=True)
            if length(force) > 0.05:
                brush.arrow(centre, centre + scale * force[plane], colours.ink, 2)
            brush.text(view.part(y=0.86, height=0.14), name, colours.muted)


LOOK = SpaceLook
