"""3-vectors as tuples of floats, for the arithmetic that runs in every control cycle.

A NumPy call costs as much as twenty operations on floats, however small its arrays are.
"""

import math
from collections.abc import Sequence

from arm_support.arrays import Array

Triple = tuple[float, float, float]
ZERO: Triple = (0.0, 0.0, 0.0)


def triple(values: Sequence[float]) -> Triple:
    """Return the first three values as a `Triple`; z is zero if there are only two."""
    return values[0], values[1], values[2] if len(values) > 2 else 0.0


def linear_and_yaw(values: Array) -> tuple[Triple, float]:
    """Split (x, y, yaw) or (x, y, z, yaw) into its linear part and its yaw."""
    *linear, yaw = values.tolist()
    return triple(linear), yaw


def scaled(vector: Triple, factor: float) -> Triple:
    x, y, z = vector
    return x * factor, y * factor, z * factor


def plus(vector: Triple, other: Triple, factor: float = 1.0) -> Triple:
    """Return `vector` + `factor` * `other`."""
    (x, y, z), (dx, dy, dz) = vector, other
    return x + factor * dx, y + factor * dy, z + factor * dz


def minus(vector: Triple, other: Triple) -> Triple:
    (x, y, z), (dx, dy, dz) = vector, other
    return x - dx, y - dy, z - dz


def dot(vector: Triple, other: Triple) -> float:
    return vector[0] * other[0] + vector[1] * other[1] + vector[2] * other[2]


def cross(vector: Triple, other: Triple) -> Triple:
    (x, y, z), (u, v, w) = vector, other
    return y * w - z * v, z * u - x * w, x * v - y * u


def unit(vector: Triple) -> Triple:
    """Return `vector` scaled to length 1; a zero vector stays zero."""
    return scaled(vector, 1 / max(math.hypot(*vector), 1e-12))


def capped(vector: Triple, limit: float) -> Triple:
    """Return `vector`, scaled down to the length `limit` if it is longer."""
    size = math.hypot(*vector)
    return vector if size <= limit else scaled(vector, limit / size)


def approach(vector: Triple, target: Triple, change: float) -> Triple:
    """Move `vector` towards `target` by at most `change`; a target within that is met exactly."""
    distance = math.dist(vector, target)
    return target if distance <= change else plus(vector, minus(target, vector), change / distance)


def clamped(value: float, limit: float) -> float:
    """Return `value` limited to the range from -`limit` to `limit`."""
    return limit if value > limit else -limit if value < -limit else value
