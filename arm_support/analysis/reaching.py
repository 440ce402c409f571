"""Scores a reach to a target, in the plane or in space."""

import math
from dataclasses import dataclass

import numpy as np

from arm_support.arrays import Array


@dataclass(frozen=True)
class Reach:
    """The scores of one reach. If it missed the target, only `overshoots` is known."""

    reached: bool
    overshoots: int
    reaching_time_s: float | None = None
    path_efficiency_percent: float | None = None
    throughput_bit_s: float | None = None


def score_reach(times: Array, path: Array, target: Array, radius: float, dwell: float) -> Reach:
    """Score a reach, which ends on entering the target for the first stay of `dwell` seconds.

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
