"""Predicts from a person's calibrations which planar mode suits; see docs/report.md."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from arm_support.analysis.metrics import reachable_area
from arm_support.arrays import Array
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.muscles import MuscleSettings
from arm_support.modes.registry import find_mode
from arm_support.protocols.mvic import GOOD_CROSS_TALK, GOOD_RATIO, USABLE_RATIO
from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import Lines

# The share of maximal force that is taken to be repeatable without soon tiring.
EASY_EFFORT = 1 / 3
# The share of the field that compensation is taken to miss: friction, and changes of posture.
UNCOMPENSATED = 0.25
SPEED = 0.02  # m/s
DRIFT = 0.1  # N, of the force sensor
# A mode suits if this share of the passive area is reached with ease.
ENOUGH = 0.9
# Those that need the least setting up come first.
SIMPLEST_FIRST = ("fnc", "fsc", "semg")

_ALONG = np.linspace(0, 1, 201)
# A line that runs along an axis needs a little of the other one, but not its muscles.
_SIDEWAYS = 0.1


@dataclass(frozen=True, eq=False)
class ReachEstimate:
    """The predicted share of the way from home to each target, at full and at modest effort."""

    lines: Lines
    utmost: Array
    easy: Array
    reason: str

    def corners(self, shares: Array | float = 1.0) -> Array:
        home, ends = self.lines.home, self.lines.ends
        return np.vstack([home, home + np.reshape(shares, (-1, 1)) * (ends - home)])

    def area(self, shares: Array | float = 1.0) -> float:
        """Return the area reached with these shares of the lines, m²; by default all of each."""
        return reachable_area(self.corners(shares))

    def coverage(self, shares: Array) -> float:
        """Return the share of the passive area that is reached, or of the lines if it has none."""
        return self.area(shares) / self.area() if self.area() > 1e-9 else float(shares.mean())

    @property
    def suits(self) -> bool:
        return self.coverage(self.easy) >= ENOUGH


@dataclass(frozen=True, eq=False)
class Advice:
    mode: str | None
    verdict: str
    prospects: dict[str, ReachEstimate]
    # For each mode that cannot be judged, the calibrations that it lacks.
    missing: dict[str, list[str]]


def advise(profile: Profile, parameters: Mapping[str, Mapping[str, Any]]) -> Advice:
    """Recommend a control mode. `parameters` has each tried mode's values; others use defaults."""
    prospects, missing = {}, {}
    for mode in SIMPLEST_FIRST:
        values = parameters.get(mode, {})
        muscles = _driving_muscles(profile, values)
        needs: dict[str, object] = {"range": profile.lines}
        if find_mode(mode).uses_emg:
            needs["muscles"] = muscles.keys() <= profile.muscles.keys()
        else:
            needs |= {"strength": profile.strength, "stiffness": profile.stiffness}
        if lacking := [name for name, present in needs.items() if not present]:
            missing[mode] = lacking
        elif find_mode(mode).uses_emg:
            prospects[mode] = _by_emg(profile, muscles)
        else:
            prospects[mode] = _by_force(profile, find_mode(mode).compensates, values)
    return Advice(*_choose(prospects), prospects, missing)


def _choose(prospects: Mapping[str, ReachEstimate]) -> tuple[str | None, str]:
    if not prospects:
        return None, "No mode can be judged from these calibrations."
    among = "mode" if len(prospects) == len(SIMPLEST_FIRST) else "of the modes judged"
    for mode, each in prospects.items():
        if each.suits:
            title = find_mode(mode).title
            return mode, f"Try {title} first: the simplest {among} to cover the range with ease."
    worth = {
        m: (each.coverage(each.easy), each.coverage(each.utmost)) for m, each in prospects.items()
    }
    best = max(worth, key=worth.__getitem__)
    if not any(worth[best]):
        return None, "No mode that was judged is expected to open up any area."
    title = find_mode(best).title
    return best, f"No mode that was judged covers the range with ease; {title} comes nearest."


def _by_force(profile: Profile, compensates: bool, values: Mapping[str, Any]) -> ReachEstimate:
    """Predict reach under force control: as far as strength exceeds stiffness and damping."""
    lines, field = profile.lines, profile.stiffness
    assert lines and field and profile.strength
    spans = lines.ends - lines.home
    points = lines.home + spans[:, None] * _ALONG[:, None]
    # The sensor is tared at home, so only the change from there is felt.
    stiffness = np.apply_along_axis(field.at, 2, points) - field.at(lines.home)
    settings = vars(AdmittanceSettings()) | dict(values)
    moving = settings["damping"] * SPEED + settings["dead_band"] + DRIFT
    headings = spans / np.linalg.norm(spans, axis=1, keepdims=True)
    needed = moving * headings[:, None] - stiffness * (UNCOMPENSATED if compensates else 1.0)

    # Between the four measured directions, strength follows a quarter of an ellipse.
    right, left, away, towards = np.maximum(profile.strength, 1e-6)
    effort = np.linalg.norm(needed / np.where(needed > 0, (right, away), (left, towards)), axis=2)
    worst = np.unravel_index(effort.argmax(), effort.shape)
    force = float(np.linalg.norm(needed[worst]))
    opponent = "what compensation leaves of the stiffness" if compensates else "the arm's stiffness"
    reason = (
        f"Moving against {opponent} is hardest on line {worst[0] + 1}. It takes {force:.1f} N, "
        f"and the strength in that direction is {force / effort[worst]:.1f} N."
    )
    return ReachEstimate(lines, _until(effort > 1), _until(effort > EASY_EFFORT), reason)


def _until(too_hard: Array) -> Array:
    passed = np.logical_and.accumulate(np.logical_not(too_hard), axis=1).sum(axis=1)
    return _ALONG[np.maximum(passed - 1, 0)]


def _driving_muscles(profile: Profile, values: Mapping[str, Any]) -> dict[str, Array]:
    names = {key: tuple(values[key]) for key in ("muscles_x", "muscles_y") if key in values}
    settings = MuscleSettings.pick({**names, "arm": values.get("arm", profile.arm)})
    return dict(zip(settings.muscles, settings.directions.T, strict=True))


def _by_emg(profile: Profile, muscles: Mapping[str, Array]) -> ReachEstimate:
    """Predict reach under EMG control: a line is reached if its muscles give a clean signal."""
    lines = profile.lines
    assert lines
    spans = lines.ends - lines.home
    utmost, easy = np.ones(len(spans)), np.ones(len(spans))
    levels = {name: profile.muscles[name] for name in muscles}
    doubts = []
    for name, direction in muscles.items():
        driven = spans @ direction > _SIDEWAYS * np.linalg.norm(spans, axis=1)
        ratio, cross_talk = _ratio(levels[name]), levels[name].cross_talk or 0.0
        if ratio < GOOD_RATIO:
            doubts.append(f"The MVIC of {name} is only {ratio:.1f} times its rest.")
        if cross_talk > GOOD_CROSS_TALK:
            doubts.append(f"With {name}, another channel reaches {cross_talk:.0%} of its MVIC.")
        if ratio < GOOD_RATIO or cross_talk > GOOD_CROSS_TALK:
            easy[driven] = 0.0
        if ratio <= USABLE_RATIO or cross_talk >= 1:
            utmost[driven] = 0.0
    findings = doubts or [_all_clear(list(levels.values()))]
    return ReachEstimate(
        lines, utmost, easy, " ".join(["The robot bears the stiffness.", *findings])
    )


def _ratio(levels: MuscleLevels) -> float:
    return levels.mvic / levels.rest if levels.rest else np.inf


def _all_clear(levels: list[MuscleLevels]) -> str:
    measured = [each.cross_talk for each in levels if each.cross_talk is not None]
    cross_talk = f"is at most {max(measured):.0%}" if measured else "was not measured"
    weakest = min(map(_ratio, levels))
    return f"The weakest MVIC is {weakest:.0f} times its rest, and cross-talk {cross_talk}."
