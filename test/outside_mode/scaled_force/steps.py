"""The mode's calibration and its task."""

from arm_support.cues import RELAX, Cue
from arm_support.parameters import Parameter
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.protocols.steps import Calibration, StepCatalog, Task

from .components import PUSH


def measure_push(context):
    """Store the strongest push along x in the profile."""
    context.tare()
    context.announce(Cue("push", "Push right, as hard as you can", end=(1.0, 0.0), amount=1.0))
    strongest = max(float(seen.force[0]) for seen in hold(context.backend, 1.0))
    context.announce(RELAX)
    return PUSH.put(context.profile, strongest), Verdict(f"The push was {strongest:.1f} N.")


def glide(context, step, journal):
    """Record two seconds of a steady push, at the step's share of full strength."""
    context.tare()
    with recording(context.backend, "trials/glide"):
        context.backend.enable()
        context.announce(Cue("push", "Push right, steadily", end=(1.0, 0.0), amount=step.subject))
        hold(context.backend, 2.0)
        context.announce(RELAX)
        context.backend.stop()
    return "done", ""


STEPS = StepCatalog(
    calibrations={"push": Calibration(measure_push)},
    tasks={"glide": Task(glide, Parameter(0.5, "Share of full strength", "", 0, 1))},
)
