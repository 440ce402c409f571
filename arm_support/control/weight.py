"""Models a relaxed arm's weight and stiffness in 3D as the gradient of one potential.

A force that has a potential does no work around a loop, so its errors cannot keep an arm
circling; and each direction that was swept also tells about the other two.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.control.workspace import Heights, Prism, Workspace
from arm_support.errors import ArmSupportError

DEGREE = 5
# The powers of x, y and z in each term of the potential. Their order is part of the profile.
POWERS = np.array(
    [each for each in itertools.product(range(DEGREE + 1), repeat=3) if 0 < sum(each) <= DEGREE]
)
_EXPONENTS = np.arange(DEGREE + 1.0)
_SLOPE_POWERS = np.maximum(POWERS - np.eye(3, dtype=int)[:, None], 0)
# Draws the terms above the quadratic towards zero, where no leg has measured them.
SMOOTHING = 0.01
STATION_SPACING = 0.01  # m
WINDOW = 0.1  # s
# Force within this many held-out errors of the model is not taken for intent.
BAND_OVER_ERROR = 2.5
LEAST_BAND = 0.15  # N, for the sensor's noise and drift


class WeightModel:
    """Predicts the force of the relaxed arm on the cuff from a polynomial potential.

    `potential` is in J, over coordinates that run from -1 to 1 across the swept `region`.
    """

    def __init__(self, region: Prism, potential: Array, error: float) -> None:
        self.region, self.potential = region, potential
        self.error = error  # N, RMS on legs that were left out of the fit
        self.band = max(BAND_OVER_ERROR * error, LEAST_BAND)
        self._basis = _Basis(region)
        self._coefficients = self._basis.coefficients(potential)

    def at(self, point: Array) -> Array:
        """Return the arm's force at `point`, N; outside the region, that at its nearest point."""
        x, y, z = self._basis.powers(self.region.nearest(point))
        return self._coefficients.dot(z).reshape(-1, len(y)).dot(y).reshape(3, -1).dot(x)


class _Basis:
    def __init__(self, region: Prism) -> None:
        corners = region.area.corners
        low = np.append(corners.min(axis=0), region.heights.lowest)
        high = np.append(corners.max(axis=0), region.heights.highest)
        self._centre, self.half = (high + low) / 2, (high - low) / 2
        self._factors = -POWERS.T / self.half[:, None]

    def powers(self, points: Array) -> Array:
        """Return the powers of each normalised coordinate, indexed [..., axis, exponent]."""
        return ((points - self._centre) / self.half)[..., None] ** _EXPONENTS

    def coefficients(self, potential: Array) -> Array:
        """Return force coefficients: a row per (axis, x power, y power), a column per z power."""
        table = np.zeros((3, *[DEGREE + 1] * 3))
        for axis in range(3):
            np.add.at(table[axis], tuple(_SLOPE_POWERS[axis].T), self._factors[axis] * potential)
        return table.reshape(-1, DEGREE + 1)

    def forces(self, points: Array) -> Array:
        """Return the force of each term of the potential, indexed [..., axis, term]."""
        table = self.powers(points)
        x, y, z = (table[..., axis, _SLOPE_POWERS[..., axis]] for axis in range(3))
        return self._factors * x * y * z

    def penalty(self) -> Array:
        return np.diag(SMOOTHING * (POWERS.sum(axis=1) > 2) / self.half.mean() ** 2)


class SweepMove(NamedTuple):
    """One straight move: a time, a point and a force per sample."""

    times: Array
    points: Array
    forces: Array


class SweepLeg(NamedTuple):
    """One straight leg of a sweep, averaged over both directions to cancel friction and damping."""

    points: Array
    forces: Array
    accelerations: Array


def leg_of(there: SweepMove, back: SweepMove) -> SweepLeg:
    start, end = there.points[0], there.points[-1]
    span = length(end - start)
    if span < 2 * STATION_SPACING or min(np.ptp(there.times), np.ptp(back.times)) < 4 * WINDOW:
        raise ArmSupportError("A leg of the sweep was too short to measure. Repeat the sweep.")
    along = (end - start) / span
    # Not at the very ends, where the arm stands and friction may point either way.
    count = round(span / STATION_SPACING)
    stations = (np.arange(count) + 0.5) * span / count
    both = [_at_stations(each, start, along, stations) for each in (there, back)]
    return SweepLeg(*np.split(np.mean(both, axis=0), 3, axis=1))


def _at_stations(travel: SweepMove, start: Array, along: Array, stations: Array) -> Array:
    windows = (travel.times - travel.times[0]) // WINDOW
    _, members, counts = np.unique(windows, return_inverse=True, return_counts=True)
    means = np.transpose([np.bincount(members, c) / counts for c in np.column_stack(travel).T])
    times, points = means[:, 0], means[:, 1:4]
    accelerations = np.gradient(np.gradient(points, times, axis=0), times, axis=0)
    columns = np.column_stack([means[:, 1:], accelerations])
    progress = (points - start) @ along
    order = np.argsort(progress)
    return np.transpose([np.interp(stations, progress[order], c) for c in columns[order].T])


def fit_weight(region: Prism, legs: Sequence[SweepLeg]) -> tuple[WeightModel, Array]:
    """Fit the model; also return its error (N) at each point when that point's leg is left out."""
    basis = _Basis(region)
    # The last unknown is the arm's inertia, which does not cancel on the way back.
    designs = [np.dstack([basis.forces(leg.points), -leg.accelerations]) for leg in legs]
    normals = [np.einsum("nai,naj->ij", each, each) for each in designs]
    moments = [np.einsum("nai,na->i", d, leg.forces) for d, leg in zip(designs, legs, strict=True)]
    normal, moment = sum(normals) + np.pad(basis.penalty(), (0, 1)), sum(moments)
    misses = [
        design @ np.linalg.solve(normal - own_normal, moment - own_moment) - leg.forces
        for leg, design, own_normal, own_moment in zip(legs, designs, normals, moments, strict=True)
    ]
    errors = np.linalg.norm(np.vstack(misses), axis=1)
    potential = np.linalg.solve(normal, moment)[:-1]
    return WeightModel(region, potential, round(float(np.sqrt(np.mean(errors**2))), 3)), errors


def corners_of(region: Prism) -> Array:
    return np.array([[*corner, z] for z in region.heights for corner in region.area.corners])


def plan_sweep(region: Prism, start: Array, speed: float, pause: float, seconds: float) -> Array:
    """Plan the waypoints of a weight sweep that fit into `seconds`, with a `pause` at each.

    Every corner comes first, so that the model is nowhere extrapolated; then the points that teach
    it the most for their time.
    """
    tour, unvisited = [start], list(corners_of(region))

    def duration(a: Array, b: Array) -> float:
        return length(b - a) / speed + pause

    shortest = min(4 * STATION_SPACING, float(np.diff(region.heights)[0]))
    while unvisited:
        distances = np.linalg.norm(np.array(unvisited) - tour[-1], axis=1)
        # One that is too near to measure waits for a later leg, or counts as seen.
        corner = unvisited.pop(int(np.argmin(np.where(distances < shortest, np.inf, distances))))
        if length(corner - tour[-1]) >= shortest:
            tour.append(corner)
    left = seconds - sum(map(duration, tour, tour[1:]))
    if left < 0:
        raise ArmSupportError(
            f"At {speed:g} m/s the sweep needs {2 * (seconds - left):.0f} s and has "
            f"{2 * seconds:.0f}. Give it a higher speed, or calibrate a smaller range."
        )

    basis = _Basis(region)

    def information(a: Array, b: Array) -> Array:
        rows = basis.forces(np.linspace(a, b, 8)).reshape(-1, len(POWERS))
        return rows.T @ rows * (length(b - a) / STATION_SPACING / 8)

    known = basis.penalty() + sum(map(information, tour, tour[1:]))
    ring = region.area.corners
    spots = np.vstack([ring, (ring + np.roll(ring, 1, axis=0)) / 2, ring.mean(axis=0)])
    candidates = [np.append(spot, z) for spot in spots for z in np.linspace(*region.heights, 3)]
    while ahead := [
        each
        for each in candidates
        if length(each - tour[-1]) >= shortest and duration(tour[-1], each) <= left
    ]:
        here, before = tour[-1], np.linalg.slogdet(known)[1]
        gains = [
            (np.linalg.slogdet(known + information(here, each))[1] - before) / duration(here, each)
            for each in ahead
        ]
        tour.append(ahead[int(np.argmax(gains))])
        known, left = known + information(here, tour[-1]), left - duration(here, tour[-1])
    return np.array(tour)


def swept_region(corners: Array, heights: Heights) -> Prism:
    """Return the prism over `corners` between `heights`; raise if the corners span no area."""
    if np.linalg.matrix_rank(corners - corners.mean(axis=0), tol=STATION_SPACING) < 2:
        raise ArmSupportError("The lines span no area. Calibrate the range again.")
    return Prism(Workspace(corners), heights)
