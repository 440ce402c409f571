"""The convex area of the tabletop, and the space above it, within which the arm may be moved."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings, length
from arm_support.parameters import Settings, parameter

# Room to stray from a line that ends at the passive limit, and to move around home, m.
LINE_MARGIN = 0.01
HOME_MARGIN = 0.03
SAME_FRAME = 1e-4  # m and rad


@dataclass(frozen=True)
class DofSettings(Settings):
    """Dimensions."""

    dof: int = parameter(2, "2 moves the arm over the table; 3 also up and down", choices=(2, 3))


class Heights(NamedTuple):
    """The range of the cuff's centre along z of the task frame, m."""

    lowest: float
    highest: float


class _Region:
    """A convex region; each edge or wall is where outward normal · position equals its offset."""

    _normals: Array
    _offsets: Array

    def clearances(self, position: Array) -> Array:
        """Return the distance from `position` to each edge or wall; negative beyond it."""
        return self._offsets - self._normals.dot(position)

    def distance_outside(self, position: Array) -> float:
        """Return how far outside the region `position` is, m; negative inside."""
        clearances = self.clearances(position)
        return -clearances.item(clearances.argmin())


class Workspace(_Region):
    """The area in which the arm may move: the convex hull of some points in the task plane."""

    def __init__(self, points: Array) -> None:
        self.corners = convex_hull(points)
        edges = np.roll(self.corners, -1, axis=0) - self.corners
        self._normals = edges[:, ::-1] * [1, -1] / np.linalg.norm(edges, axis=1, keepdims=True)
        self._offsets = np.sum(self._normals * self.corners, axis=1)

    @classmethod
    def square(cls, centre: Array, half_width: float) -> "Workspace":
        return cls(centre + half_width * np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]))

    @classmethod
    def of_lines(cls, home: Array, ends: Array) -> "Workspace":
        """Build the workspace around the lines from `home` to each of `ends`, with a margin."""
        # Octagons leave no sharp corner, into which a sliding arm could not brake.
        angles = (np.arange(8) + 0.5) * math.pi / 4
        octagon = np.column_stack([np.cos(angles), np.sin(angles)])
        around_ends = [end + LINE_MARGIN * octagon for end in ends]
        workspace = cls(np.vstack([home + HOME_MARGIN * octagon, *around_ends]))
        # The hull would bridge a line that is much shorter than its neighbours.
        for end in ends:
            along = (end - home) / length(end - home)
            if workspace.distance_outside(end + 2 * LINE_MARGIN * along) < 0:
                workspace = workspace._cut(along, float(along @ end) + LINE_MARGIN)
        return workspace

    def reach(self, start: Array, direction: Array) -> float:
        """Return the distance from `start` to the boundary along a unit `direction`."""
        return self._interval(direction, self.clearances(start))[1]

    def span(self, y: float, inset: float) -> tuple[float, float]:
        """Return the lowest and highest x at this `y` that lie `inset` inside the edges."""
        origin = np.array([0.0, y])
        return self._interval(np.array([1.0, 0.0]), self.clearances(origin) - inset)

    def nearest_allowed(self, velocity: Array, allowed: Array) -> Array:
        """Return the velocity nearest to this one that approaches no edge faster than `allowed`.

        `allowed` has a speed per edge. The component along an edge is kept, so the arm slides.
        """
        too_fast = (self._normals.dot(velocity) > allowed + 1e-12).nonzero()[0]
        if len(too_fast) == 0:
            return velocity
        candidates = [np.zeros(2)]
        for edge in too_fast:
            normal = self._normals[edge]
            along = np.array([-normal[1], normal[0]])
            foot = normal * allowed[edge]
            low, high = self._interval(along, allowed - self._normals @ foot)
            if low <= high:
                candidates.append(foot + along * min(max(along @ velocity, low), high))
        return min(candidates, key=lambda candidate: length(candidate - velocity))

    def _cut(self, normal: Array, offset: float) -> "Workspace":
        beyond = self.corners @ normal - offset
        following, next_beyond = np.roll(self.corners, -1, axis=0), np.roll(beyond, -1)
        crossing = beyond * next_beyond < 0
        share = (beyond[crossing] / (beyond - next_beyond)[crossing])[:, None]
        cuts = self.corners[crossing] + share * (following - self.corners)[crossing]
        return Workspace(np.vstack([self.corners[beyond <= 0], cuts]))

    def _interval(self, direction: Array, room: Array) -> tuple[float, float]:
        """Return how far one can go either way along `direction`, given `room` to each edge."""
        low, high = -math.inf, math.inf
        for rate, distance in zip(
            self._normals.dot(direction).tolist(), room.tolist(), strict=True
        ):
            if rate > 1e-9:
                high = min(high, distance / rate)
            elif rate < -1e-9:
                low = max(low, distance / rate)
            elif distance < -1e-9:
                return math.inf, -math.inf
        return low, high


class Prism(_Region):
    """A 3D workspace: an area extruded from the table plane to a ceiling. Vectors are x, y, z."""

    def __init__(self, area: Workspace, heights: Heights) -> None:
        self.area, self.heights = area, heights
        self.centre = np.append(area.corners.mean(axis=0), sum(heights) / 2)
        # The walls, then the table and the ceiling.
        walls = np.pad(area._normals, ((0, 0), (0, 1)))
        self._normals = np.vstack([walls, [0.0, 0.0, -1.0], [0.0, 0.0, 1.0]])
        self._offsets = np.append(area._offsets, [-heights.lowest, heights.highest])

    def nearest(self, point: Array) -> Array:
        if self.distance_outside(point) <= 0:
            return point
        return self.centre + self.nearest_allowed(point - self.centre, self.clearances(self.centre))

    def nearest_allowed(self, velocity: Array, allowed: Array) -> Array:
        """Limit `velocity` as `Workspace` does in x, y, and towards tabletop and ceiling in z."""
        climb = min(max(velocity[2], -allowed[-2]), allowed[-1])
        return np.array((*self.area.nearest_allowed(velocity[:2], allowed[:-2]).tolist(), climb))


def frame_conflict(measured_in: TaskSettings | None, in_use: TaskSettings) -> str:
    """Return an error text if a range was measured in a task frame other than `in_use`, or ''."""
    if measured_in is None or measured_in == in_use:
        return ""
    turn = TaskFrame(measured_in).rotation_task_to_base - TaskFrame(in_use).rotation_task_to_base
    gaps = {
        "task_origin": np.subtract(measured_in.task_origin, in_use.task_origin),
        "task_rpy": turn,
    }
    for name, gap in gaps.items():
        if np.abs(gap).max() > SAME_FRAME:
            then, now = (list(getattr(each, name)) for each in (measured_in, in_use))
            return (
                f"the profile's range was measured with {name} {then}, and it is now {now}; "
                "set it back, or calibrate the range again"
            )
    return ""


def convex_hull(points: Array) -> Array:
    """Return the hull's corners, anticlockwise. Written out to start control without SciPy."""
    ordered = sorted({tuple(point) for point in np.round(points, 9).tolist()})

    def half(chain: list[tuple[float, ...]]) -> list[tuple[float, ...]]:
        kept: list[tuple[float, ...]] = []
        for x, y in chain:
            while len(kept) > 1:
                (ax, ay), (bx, by) = kept[-2:]
                if (bx - ax) * (y - ay) - (by - ay) * (x - ax) > 1e-14:
                    break
                kept.pop()
            kept.append((x, y))
        return kept[:-1]

    return np.array(half(ordered) + half(ordered[::-1])).reshape(-1, 2)
