"""The console's view of `force3d`: the decoded force within the arm's force ellipsoid."""

import math

import numpy as np

from arm_support.console import theme
from arm_support.console.arm_view import ArmView
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, Chart, Curve, picture
from arm_support.control.geometry import length, shortened
from arm_support.messages import topics
from arm_support.modes.force3d.messages import ELLIPSOID, FORCE_ESTIMATE, EllipsoidMarker
from arm_support.modes.force3d.settings import TrackerSettings

# Each picture's axes of the task frame, across and up the screen.
PLANES = {"from above": [0, 1], "from behind": [0, 2], "from the right": [1, 2]}
FULL_ARROW = 2.0  # N; a larger force shows only its direction
_CIRCLE = np.array([np.cos(angles := np.linspace(0, 2 * math.pi, 48)), np.sin(angles)])


class Force3dView(ArmView):
    BUILT_FROM = (*ArmView.BUILT_FROM, TrackerSettings)

    def columns(self) -> tuple[list[Card], list[Card]]:
        feed, right = self.feed, [self.table.card()]
        sizes = [
            Curve("switching", theme.BLUE, lambda message: message.magnitude),
            Curve("single", theme.MUTED, lambda message: message.single, dashed=True),
        ]
        size = Chart(feed, "Decoded size, N", FORCE_ESTIMATE, sizes, (0, 2))
        if feed.config[TrackerSettings].tracker != "none":
            ellipsoid = picture(
                feed, "Force ellipsoid", ELLIPSOID, self._draw, note=self._note, share=2
            )
            right.insert(0, ellipsoid)
        *forces, speed = self.charts()
        return [*forces, size, speed], right

    def _note(self, marker: EllipsoidMarker) -> str:
        estimate = self.feed.fresh(FORCE_ESTIMATE)
        alignment = estimate.alignment if estimate else math.nan
        return "arrow: intent" + f" · alignment {alignment:.2f}" * math.isfinite(alignment)

    def _draw(self, brush: Brush, box: Box) -> None:
        marker, intent = self.feed.last(ELLIPSOID), self.feed.fresh(topics.INTENT)
        if marker is None:
            return
        radii, colours = marker.diameters / 2, brush.colours
        axes = self.feed.task.rotation_task_to_base.T @ marker.pose.rotation * radii
        if not (np.isfinite(axes).all() and radii.max() > 0):
            return
        axes /= radii.max()
        force = shortened(intent.values[:3] / FULL_ARROW, 1.0) if intent else np.zeros(3)
        for index, (name, plane) in enumerate(PLANES.items()):
            view = box.part(index / len(PLANES), width=1 / len(PLANES))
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


VIEW = Force3dView
