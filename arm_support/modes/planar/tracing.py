"""The line-tracing task and its training (Lobo-Prat et al. 2017)."""

import contextlib
import itertools

from arm_support.arrays import Array
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.geometry import length
from arm_support.cues import RELAX, Cue
from arm_support.errors import ArmSupportError
from arm_support.protocols.arm_backend import ArmBackend
from arm_support.protocols.arm_context import RELAXING_TIME, ArmContext
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Interrupted
from arm_support.protocols.line_tasks import LONGEST_MOVEMENT, LineTask
from arm_support.protocols.steps import Step
from arm_support.storage.journal import Journal

# A movement ends at the line's end, or after less than `LEAST_GAIN` within `PATIENCE`.
LEAST_GAIN = 0.002  # m
PATIENCE = 3.0  # s
# The participant has this long to start moving, s.
FIRST_PATIENCE = 6.0


def _trace_line(context: ArmContext, repetition: int, number: int) -> float:
    context.talk.say(f"Tracing line {number} of {len(context.lines.ends)}")
    return _attempt(context, repetition, number)


trace = LineTask("Line tracing", "trials/{mode}_{repetition}", _trace_line)


def train(context: ArmContext, step: Step, journal: Journal) -> tuple[str, str]:
    """Practise tracing the lines that the parameter `axes` allows, until time is up or stopped."""
    context.use_mode(step.mode, **step.parameters)
    axes = context.config[AdmittanceSettings].axes
    home, ends = context.lines.home, context.lines.ends
    off_axis = {"x": 1, "y": 0}.get(axes)
    numbers = [
        number
        for number, end in enumerate(ends, 1)
        if off_axis is None or abs(end - home)[off_axis] < 0.1 * length(end - home)
    ]
    if not numbers:
        raise ArmSupportError(f"No line runs along {axes}, so it cannot be trained alone.")
    context.come_home()
    context.talk.count_down("Training begins")
    deadline = context.backend.observe().time + step.options["seconds"]
    with recording(context.backend, f"training/{step.mode}_{axes}"):
        with contextlib.suppress(Interrupted):
            for number in itertools.cycle(numbers):
                context.talk.say(f"Practising line {number}")
                _attempt(context, 0, number)
                if context.lead(context.home)[-1].time >= deadline:
                    break
        context.backend.stop()
    context.backend.cue(RELAX)
    return "done", ""


def _attempt(context: ArmContext, repetition: int, number: int) -> float:
    backend, start, end = context.backend, context.lines.home, context.lines.ends[number - 1]
    hold(backend, RELAXING_TIME)
    backend.enable()
    ends = (start[0], start[1]), (end[0], end[1])
    backend.cue(Cue("trace", f"Trace line {number}", "", repetition, number, *ends))
    reached = _await_end(backend, start, end)
    context.end_movement()
    return reached


def _await_end(backend: ArmBackend, start: Array, end: Array) -> float:
    """Wait until the movement ends, and return the share of the line that it covered."""
    span, began = length(end - start), backend.observe().time
    along = (end - start) / span
    best, gives_up = 0.0, began + FIRST_PATIENCE
    while True:
        seen = backend.observe()
        progress = float((seen.position - start).dot(along))
        if progress > best + LEAST_GAIN:
            best, gives_up = progress, seen.time + PATIENCE
        if progress >= span or seen.time > min(gives_up, began + LONGEST_MOVEMENT):
            return max(best, progress) / span
