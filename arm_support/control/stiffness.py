"""Models a relaxed arm's passive force in the task plane (Lobo-Prat et al. 2017, Eq. 6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError

GRID = 50


@dataclass(frozen=True, eq=False)
class StiffnessField:
    """The arm's passive force on an even grid from corner `low` to `high`, indexed [y, x, axis]."""

    low: Array
    high: Array
    forces: Array

    def at(self, position: Array) -> Array:
        """Interpolate the force at `position` bilinearly; off the grid, use the nearest edge."""
        (left, near), (right, far), forces = self._as_lists
        x, y = position.tolist()[:2]
        column, u = _cell((x - left) / (right - left), len(forces[0]))
        row, v = _cell((y - near) / (far - near), len(forces))
        below, above = forces[row], forces[row + 1]
        force = (1 - v) * ((1 - u) * below[column] + u * below[column + 1])
        force += v * ((1 - u) * above[column] + u * above[column + 1])
        return np.array((force.real, force.imag))

    @cached_property
    def _as_lists(self) -> tuple[list[float], list[float], list[list[complex]]]:
        """`low`, `high` and `forces` as lists; a force is x + iy, to blend both axes at once."""
        return self.low.tolist(), self.high.tolist(), (self.forces @ np.array([1, 1j])).tolist()


def _cell(fraction: float, nodes: int) -> tuple[int, float]:
    exact = min(max(fraction, 0.0), 1.0) * (nodes - 1)
    index = min(int(exact), nodes - 2)
    return index, exact - index


class SweepPass(NamedTuple):
    """One crossing of the workspace along x: a position and a force per sample."""

    positions: Array
    forces: Array


def fit_field(rows: Sequence[tuple[SweepPass, SweepPass]]) -> StiffnessField:
    """Fit the stiffness field to rows of the workspace that were each swept there and back.

    The mean of the two directions is free of friction and damping. Rows may differ in length:
    two are blended at equal fractions of their lengths, and their end values hold beyond them.
    """
    if len(rows) < 2:
        raise ArmSupportError("A stiffness field needs at least two rows. Sweep a larger area.")
    rows = sorted(rows, key=lambda row: row[0].positions[:, 1].mean())
    row_y = np.array([np.mean([each.positions[:, 1].mean() for each in row]) for row in rows])
    left = np.array([max(each.positions[:, 0].min() for each in row) for row in rows])
    right = np.array([min(each.positions[:, 0].max() for each in row) for row in rows])
    if np.any(right <= left) or np.any(np.diff(row_y) <= 0):
        raise ArmSupportError("The sweep did not cross the workspace both ways. Repeat it.")

    fractions = np.linspace(0, 1, GRID)
    along_rows = np.array(
        [
            np.mean([_resample(each, a + fractions * (b - a)) for each in row], axis=0)
            for row, a, b in zip(rows, left, right, strict=True)
        ]
    )
    low, high = np.array([left.min(), row_y[0]]), np.array([right.max(), row_y[-1]])
    grid_x, grid_y = np.linspace(low, high, GRID).T
    forces = np.empty((GRID, GRID, 2))
    for index, y in enumerate(grid_y):
        weights = np.array([np.interp(y, row_y, unit) for unit in np.eye(len(rows))])
        row_x = weights @ left + fractions * (weights @ (right - left))
        blended = np.tensordot(weights, along_rows, axes=1)
        forces[index] = np.transpose([np.interp(grid_x, row_x, axis) for axis in blended.T])
    return StiffnessField(low, high, forces)


def disagreement(there: SweepPass, back: SweepPass) -> Array:
    """Return half the difference in force between two opposite passes, where they overlap in x.

    Of a relaxed arm this is friction and damping alone: against x, and near zero in y.
    """
    left = max(each.positions[:, 0].min() for each in (there, back))
    right = min(each.positions[:, 0].max() for each in (there, back))
    at_x = np.linspace(left, right, GRID)
    return (_resample(there, at_x) - _resample(back, at_x)) / 2


def _resample(crossing: SweepPass, at_x: Array) -> Array:
    """Return a pass's force at evenly spaced x, from the means of the samples nearest to each."""
    x = crossing.positions[:, 0]
    bins = np.round((x - at_x[0]) / (at_x[1] - at_x[0]))
    _, members, counts = np.unique(bins, return_inverse=True, return_counts=True)
    mean_x, *mean_forces = (np.bincount(members, each) / counts for each in (x, *crossing.forces.T))
    return np.transpose([np.interp(at_x, mean_x, axis) for axis in mean_forces])
