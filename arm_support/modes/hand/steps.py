"""The steps of `hand`: two calibrations, and closing and opening the hand in the exoskeleton."""

import numpy as np

from arm_support.cues import RELAX, Cue
from arm_support.devices.fingers import STROKE
from arm_support.modes.hand.assistance import AssistanceSettings
from arm_support.modes.hand.backend import SETTLING, HandContext, HandObservation
from arm_support.modes.hand.intention import MOTIONS, Intention
from arm_support.parameters import Parameter
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.protocols.steps import Calibration, Step, StepCatalog, Task, imported_later
from arm_support.storage.journal import Journal

ARRIVED_FOR = 0.5  # s without finger motion, while it is still intended, that end a movement
SPARE_TIME = 5.0  # s, beyond what the slowest speed needs


def exercise(context: HandContext, step: Step, journal: Journal) -> tuple[str, str]:
    backend, cycles = context.backend, step.subject
    hold(backend, SETTLING)
    context.require_calibrated()
    context.talk.confirm(f"Next: {cycles} cycles in the exoskeleton. Relax the hand in it.")
    backend.cue(RELAX)
    seen: list[HandObservation] = []
    completed = 0
    with recording(backend, "trials/exercise"):
        backend.enable()
        for number in range(1, cycles + 1):
            for motion in MOTIONS:
                seen += hold(backend, step.options["pause"])
                text = f"{motion.title()}, {number} of {cycles}"
                context.announce(Cue("contract", text, motion, number))
                completed += _await_arrival(context, Intention[motion.upper()], seen)
                context.announce(RELAX)
        backend.stop()
    speeds = 1000 * np.array([each.speed for each in seen])
    summary = (
        f"{completed} of {2 * cycles} movements completed; the speed went from "
        f"{speeds[0]:.1f} to {speeds[-1]:.1f} mm/s."
    )
    doubts = ["Check the electrodes, or calibrate levels again."] * (completed < 1.5 * cycles)
    return "done" if context.talk.accepts(Verdict(summary, doubts)) else "repeated", summary


def _await_arrival(context: HandContext, wanted: Intention, seen: list[HandObservation]) -> bool:
    """Wait until the fingers arrive; False on a timeout. Appends each observation to `seen`."""
    seen.append(context.backend.observe())
    busy_at = seen[-1].time
    deadline = busy_at + STROKE / context.config[AssistanceSettings].finger_min_speed + SPARE_TIME
    while seen[-1].time < deadline:
        seen.append(newest := context.backend.observe())
        if newest.moving or newest.intention != wanted:
            busy_at = newest.time
        elif newest.time - busy_at > ARRIVED_FOR:
            return True
    return False


STEPS = StepCatalog(
    calibrations={
        "levels": Calibration(
            imported_later(f"{__package__}.calibrations", "calibrate_levels"),
            {"rounds": Parameter(2, "", "", 2, 10)},
        ),
        "postures": Calibration(
            imported_later(f"{__package__}.calibrations", "calibrate_postures"),
            {"cycles": Parameter(3, "", "", 2, 10)},
        ),
    },
    tasks={
        "exercise": Task(
            exercise,
            Parameter(10, "", "cycles", 1, 200),
            {"pause": Parameter(1.0, "", "s", 0.5, 60)},
        ),
    },
)
