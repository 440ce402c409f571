"""Reduces a path of any length to a bounded number of points for drawing."""

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import ConvexHull, QhullError

from arm_support.arrays import Array


def hull_indices(points: Array) -> NDArray[np.intp]:
    """Return the indices of a path's ends and convex hull. Keeping these keeps its area."""
    try:
        corners = ConvexHull(points).vertices
    except QhullError:  # all in one line
        corners = np.concatenate([points.argmin(axis=0), points.argmax(axis=0)])
    return np.union1d(corners, [0, len(points) - 1])


class ThinnedPath:
    """Keeps at most `budget` evenly spread points of a growing path, plus its convex hull."""

    def __init__(self, budget: int) -> None:
        self.points = np.empty((0, 2))
        self._numbers = np.empty(0, np.intp)
        self._budget, self._stride, self._count = budget, 1, 0

    def extend(self, points: Array) -> None:
        if len(points) == 0:
            return
        numbers = np.append(self._numbers, self._count + np.arange(len(points)))
        self._count += len(points)
        while self._count > self._budget * self._stride:
            self._stride *= 2
        points = np.concatenate([self.points, points])
        kept = numbers % self._stride == 0
        kept[hull_indices(points)] = True
        self.points, self._numbers = points[kept], numbers[kept]
