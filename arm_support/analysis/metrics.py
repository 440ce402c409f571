"""The metrics of tracing a line (Lobo-Prat et al. 2017, Table 4) and of reaching a target."""

import math
from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.control.workspace import convex_hull
from arm_support.errors import ArmSupportError


@dataclass(frozen=True)
class Metrics:
    ptc_percent: float
    te_cm: float
    sparc: float | None  # None if nothing moved
    speed_cm_s: float


def score(times: Array, positions: Array, start: Array, end: Array) -> Metrics:
    """Compute the metrics of one movement along the line from `start` to `end`; s and m."""
    span = length(end - start)
    if not span > 0:
        raise ArmSupportError("The line has no length. Give two different points.")
    if len(times) < 2:
        raise ArmSupportError("A movement needs at least two samples.")
    if (steps := np.diff(times)).min() <= 0:
        sample = int(np.argmax(steps <= 0)) + 2
        raise ArmSupportError(f"Time does not advance at sample {sample}. Give one movement.")

    # Evenly spaced, so that jitter and lost samples weigh in neither the mean nor the spectrum.
    duration = float(times[-1] - times[0])
    count = min(round(duration / np.median(steps)), 10 * len(steps))
    even = np.linspace(times[0], times[-1], count + 1)
    path = np.column_stack([np.interp(even, times, axis) for axis in positions.T])
    along = (end - start) / span
    across = np.array([-along[1], along[0]])
    speed = np.linalg.norm(np.gradient(path, duration / count, axis=0), axis=1)
    return Metrics(
        ptc_percent=100 * max(float(((positions - start) @ along).max()), 0.0) / span,
        te_cm=100 * float(np.abs((path - start) @ across).mean()),
        sparc=sparc(speed, count / duration) if speed.any() else None,
        speed_cm_s=100 * float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum()) / duration,
    )


def sparc(
    speed: Array,
    rate_hz: float,
    *,
    threshold: float = 0.01,
    cutoff_hz: float = 10.0,
    padding: int = 4,
) -> float:
    """Return the spectral arc length (Balasubramanian et al. 2015); nearer to zero is smoother.

    The defaults are Lobo-Prat's. The spectrum is zero-padded by `padding` doublings.
    """
    size = 2 ** (math.ceil(math.log2(len(speed))) + padding)
    magnitude = np.abs(np.fft.rfft(speed, size))
    magnitude = (magnitude / magnitude.max())[np.fft.rfftfreq(size, 1 / rate_hz) <= cutoff_hz]
    above = np.flatnonzero(magnitude >= threshold)
    rises = np.diff(magnitude[above[0] : above[-1] + 1])
    return -float(np.hypot(1 / max(len(rises), 1), rises).sum())


def reachable_area(positions: Array) -> float:
    """Return the area of the positions' convex hull, m²."""
    x, y = convex_hull(positions).T
    return float(abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2)


@dataclass(frozen=True)
class Reach:
    """The scores of one reach. If it missed the target, only `overshoots` is known."""

    reached: bool
    overshoots: int
    reaching_time_s: float | None = None
    path_efficiency_percent: float | None = None
    throughput_bit_s: float | None = None


def score_reach(times: Array, path: Array, target: Array, radius: float, dwell: float) -> Reach:
    """Score a reach. It ends when the path enters the target and then stays for `dwell` seconds.

    `times` count from the target's appearance, and `path` has a position for each.
    """
    inside = np.linalg.norm(path - target, axis=1) <= radius
    edges = np.flatnonzero(np.diff(inside, prepend=False, append=False))
    entries, lasts = edges[::2], edges[1::2] - 1
    stays = np.flatnonzero(times[lasts] - times[entries] >= dwell)
    if len(stays) == 0:
        return Reach(False, int(np.sum(lasts < len(times) - 1)))
    overshoots, entry = int(stays[0]), entries[stays[0]]
    time = float(times[entry])
    travelled = np.linalg.norm(np.diff(path[: entry + 1], axis=0), axis=1).sum()
    if time <= 0 or travelled == 0:  # it began in the target
        return Reach(True, overshoots)
    distance = float(np.linalg.norm(target - path[0]))
    efficiency = 100 * (distance - radius) / travelled
    difficulty = math.log2(distance / (2 * radius) + 1)
    return Reach(True, overshoots, time, float(efficiency), difficulty / time)
