"""The target-reaching task and its practice (Nizamis et al. 2023, section 2.3)."""

import contextlib
import itertools
from collections.abc import Sequence

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import length
from arm_support.cues import RELAX, Cue
from arm_support.devices.simulated_robot import SimulatedRobotSettings
from arm_support.errors import ArmSupportError
from arm_support.modes.myo.cursor import TARGETS, MyoContext, TargetSettings, axes_for, is_cursor
from arm_support.protocols.arm_context import RELAXING_TIME
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Interrupted, Verdict
from arm_support.protocols.line_tasks import keep_or_repeat
from arm_support.protocols.steps import Step
from arm_support.safety.limits import LimitSettings
from arm_support.storage.journal import Journal

BETWEEN_TRIALS = 2.0  # s
LEAST_PAUSE = 0.3  # s, once back at the start
AT_HOME = 0.001  # m


def reach(context: MyoContext, step: Step, journal: Journal) -> tuple[str, str]:
    """Run the trials, one for each target in turn. After a fault, finished ones are skipped."""
    options = step.options
    trials = {
        f"{step.name}, target {target}, trial {number}": (target, number)
        for number in range(1, options["trials"] + 1)
        for target in options["targets"]
    }
    if left := [name for name in trials if journal.outcome(name) != "done"]:
        home = _begin(context, step, options["targets"], "Reaching begins")
        with recording(context.backend, f"trials/{step.mode}"):
            for name in left:
                target, number = trials[name]
                counted = options["before"][target] + number if number > options["dropped"] else 0
                time = _trial(context, step, home, target, counted)
                result = "missed" if time is None else f"{time:.1f} s"
                journal.add(name, "done", result)
                context.talk.say(f"Target {target}, trial {number}: {result}")
                _go_home(context, home)
        context.use_mode(step.mode)
    results = {entry.step: entry.text for entry in journal.entries}
    reached = sum(results[name] != "missed" for name in trials)
    verdict = Verdict(f"Reached {reached} of {len(trials)} targets.")
    return keep_or_repeat(context, verdict, journal, trials)


def practise(context: MyoContext, step: Step, journal: Journal) -> tuple[str, str]:
    """Offer unscored targets until the time is up or the operator ends the practice."""
    home = _begin(context, step, tuple(TARGETS), "Practice begins")
    deadline = context.backend.observe().time + step.options["seconds"]
    with recording(context.backend, f"training/{step.mode}"):
        with contextlib.suppress(Interrupted):
            for target in itertools.cycle(TARGETS):
                _trial(context, step, home, target, 0)
                _go_home(context, home)
                if context.backend.observe().time >= deadline:
                    break
        context.backend.stop()
        context.backend.cue(RELAX)
    context.use_mode(step.mode)
    return "done", ""


def _begin(context: MyoContext, step: Step, targets: Sequence[int], text: str) -> Array:
    """Check that the targets are in the workspace, move to the start, and return that point.

    The start is the middle of the screen, or for a robot where it was before the first trial.
    """
    context.use_mode(step.mode, **step.parameters)
    settings, lines = context.config[TargetSettings], context.profile.lines
    if is_cursor(context.config):
        home, lines = np.array(context.config[SimulatedRobotSettings].sim_start), None
    else:
        if context.start is None:
            context.talk.confirm("Each trial will start where the arm is now.")
        context.tare()
        # The first start is kept, or each retry would shift the targets and the workspace.
        home = context.backend.observe().position if context.start is None else context.start
    for target in targets:
        offset = settings.offset(target)
        beyond = np.abs(offset).max() - context.config[LimitSettings].workspace_half_width
        if (lines.workspace().distance_outside(home + offset) if lines else beyond) > 0:
            raise ArmSupportError(
                f"Target {target} lies outside the workspace. Lower target_distance, "
                "or start further from the edge."
            )
    context.start = home
    context.talk.count_down(text)
    _go_home(context, home)
    return home


def _trial(
    context: MyoContext, step: Step, home: Array, target: int, repetition: int
) -> float | None:
    """Run one trial; return the reaching time in seconds, or None for a miss."""
    backend, settings = context.backend, context.config[TargetSettings]
    context.use_mode(step.mode, **step.parameters, axes=axes_for(target))
    goal, radius = home + settings.offset(target), settings.target_radius
    backend.enable()
    ends = (float(home[0]), float(home[1])), (float(goal[0]), float(goal[1]))
    backend.cue(Cue("reach", f"Reach target {target}", "", repetition, target, *ends, radius))
    began, entered = backend.observe().time, None
    while True:
        seen = backend.observe()
        if length(seen.position - goal) > radius:
            entered = None
        elif entered is None:
            entered = seen.time
        if entered is None and seen.time - began > settings.target_timeout:
            break
        if entered is not None and seen.time - entered >= settings.target_dwell:
            break
    context.end_movement()
    return None if entered is None else entered - began


def _go_home(context: MyoContext, home: Array) -> None:
    seen = context.backend.observe()
    began = seen.time
    if length(seen.position - home) > AT_HOME:
        seen = context.lead(home)[-1]
    hold(context.backend, max(BETWEEN_TRIALS - RELAXING_TIME - (seen.time - began), LEAST_PAUSE))
