"""The target-reaching task and its practice (Nizamis et al. 2023, section 2.3)."""

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.control.myo.cursor import TARGETS, TargetSettings, axes_for, is_cursor
from arm_support.cues import RELAX, Cue
from arm_support.errors import ArmSupportError
from arm_support.protocols.dialogue import Interrupted, Verdict
from arm_support.protocols.myo.rig import MyoVisit
from arm_support.protocols.planar.visit import RELAXING_TIME
from arm_support.protocols.rig import hold, recording
from arm_support.protocols.steps import Step
from arm_support.storage.journal import Journal

BETWEEN_TRIALS = 2.0  # s
LEAST_PAUSE = 0.3  # s, once back at the start
AT_HOME = 0.001  # m


def reach(visit: MyoVisit, step: Step, journal: Journal) -> tuple[str, str]:
    """Round by round through the targets. What was done before a fault is not asked again."""
    options = step.options
    trials = {
        f"{step.name}, target {target}, trial {number}": (target, number)
        for number in range(1, options["trials"] + 1)
        for target in options["targets"]
    }
    if left := [name for name in trials if journal.outcome(name) != "done"]:
        home = _begin(visit, step, options["targets"], "Reaching begins")
        with recording(visit.rig, f"trials/{step.mode}"):
            for name in left:
                target, number = trials[name]
                counted = options["before"][target] + number if number > options["dropped"] else 0
                time = _trial(visit, step, home, target, counted)
                result = "missed" if time is None else f"{time:.1f} s"
                journal.add(name, "done", result)
                visit.talk.say(f"Target {target}, trial {number}: {result}")
                _return(visit, home)
        visit.use_mode(step.mode)
    results = {entry.step: entry.text for entry in journal.entries}
    reached = sum(results[name] != "missed" for name in trials)
    verdict = Verdict(f"Reached {reached} of {len(trials)} targets.")
    if visit.talk.accepts(verdict):
        return "done", verdict.summary
    for name in trials:
        journal.add(name, "repeated")
    return "repeated", verdict.summary


def practise(visit: MyoVisit, step: Step, journal: Journal) -> tuple[str, str]:
    """Until the time is up or the operator ends it."""
    home = _begin(visit, step, tuple(TARGETS), "Practice begins")
    deadline = visit.rig.observe().time + step.options["seconds"]
    with recording(visit.rig, f"training/{step.mode}"):
        with contextlib.suppress(Interrupted):
            for target in itertools.cycle(TARGETS):
                _trial(visit, step, home, target, 0)
                _return(visit, home)
                if visit.rig.observe().time >= deadline:
                    break
        visit.rig.stop()
        visit.rig.cue(RELAX)
    visit.use_mode(step.mode)
    return "done", ""


def _begin(visit: MyoVisit, step: Step, targets: Sequence[int], text: str) -> Array:
    """Where each trial starts: the middle of the screen, or where the robot first was."""
    visit.use_mode(step.mode, **step.parameters)
    settings, lines = TargetSettings.pick(visit.values), visit.profile.lines
    if is_cursor(visit.values):
        home, lines = np.array(visit.values["sim_start"]), None
    else:
        if visit.start is None:
            visit.talk.confirm("Each trial will start where the arm is now.")
        visit.tare()
        # Kept, or each retry would take the targets and the workspace further along.
        home = visit.rig.observe().position if visit.start is None else visit.start
    for target in targets:
        offset = settings.offset(target)
        beyond = np.abs(offset).max() - visit.values["workspace_half_width"]
        if (lines.workspace().excess(home + offset) if lines else beyond) > 0:
            raise ArmSupportError(
                f"Target {target} lies outside the workspace. Lower target_distance, "
                "or start further from the edge."
            )
    visit.start = home
    visit.talk.count_down(text)
    _return(visit, home)
    return home


def _trial(visit: MyoVisit, step: Step, home: Array, target: int, repetition: int) -> float | None:
    """The reaching time, or None for a miss."""
    rig, settings = visit.rig, TargetSettings.pick(visit.values)
    visit.use_mode(step.mode, **step.parameters, axes=axes_for(target))
    goal, radius = home + settings.offset(target), settings.target_radius
    rig.enable()
    ends = (float(home[0]), float(home[1])), (float(goal[0]), float(goal[1]))
    rig.cue(Cue("reach", f"Reach target {target}", "", repetition, target, *ends, radius))
    began, entered = rig.observe().time, None
    while True:
        seen = rig.observe()
        if length(seen.position - goal) > radius:
            entered = None
        elif entered is None:
            entered = seen.time
        if entered is None and seen.time - began > settings.target_timeout:
            break
        if entered is not None and seen.time - entered >= settings.target_dwell:
            break
    rig.cue(RELAX)
    rig.stop()
    hold(rig, RELAXING_TIME)  # longer than the recorder takes to flush
    return None if entered is None else entered - began


def _return(visit: MyoVisit, home: Array) -> None:
    seen = visit.rig.observe()
    began = seen.time
    if length(seen.position - home) > AT_HOME:
        seen = visit.lead(home)[-1]
    hold(visit.rig, max(BETWEEN_TRIALS - RELAXING_TIME - (seen.time - began), LEAST_PAUSE))
