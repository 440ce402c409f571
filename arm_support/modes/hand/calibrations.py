"""The calibrations of `hand`: EMG at three effort levels, and the open and closed posture."""

from collections.abc import Iterator
from dataclasses import asdict, replace

import numpy as np

from arm_support.cues import RELAX, Cue
from arm_support.decoding.examples import UNLABELLED, Examples
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.backend import SETTLING, HandContext, HandObservation
from arm_support.modes.hand.effort_model import judge_effort, train_effort
from arm_support.modes.hand.files import hand_references, with_models
from arm_support.modes.hand.intention import GUIDED, MOTIONS, HandSettings
from arm_support.modes.hand.intention_model import judge_intention, train_intention
from arm_support.modes.hand.kinematics import FingerSettings, Linkage
from arm_support.modes.hand.references import References, find_references
from arm_support.modes.hand.windows import Cleaning
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.protocols.mvic import require_usable_emg
from arm_support.storage.labelled import read_labelled
from arm_support.storage.profile import Profile

CONTRACTION_TIME, PAUSE = 5.0, 3.0  # s
# What each level asks for: in words, and as a share of full strength.
EFFORTS = {
    "light": ("lightly, with a fifth of your strength", 0.2),
    "medium": ("firmly, with almost half your strength", 0.45),
    "hard": ("hard, with most of your strength", 0.8),
}
GOOD_ACCURACY = {"intention": 0.9, "effort": 0.75}


def guided_cues(rounds: int) -> Iterator[tuple[Cue, float]]:
    """Yield the cues of the effort calibration, each with its duration in seconds."""
    for number in range(1, rounds + 1):
        for name, (motion, level) in GUIDED.items():
            words, share = EFFORTS[level]
            yield Cue("relax", f"Relax. Next: {motion}, {level}", repetition=number), PAUSE
            cue = Cue("contract", f"{motion.title()} {words}", name, number, amount=share)
            yield cue, CONTRACTION_TIME


def calibrate_levels(context: HandContext, rounds: int) -> tuple[Profile, Verdict]:
    backend, folder = context.backend, context.folder
    assert folder is not None  # the models are trained from a bag in it
    # Models of another amplifier would refuse this one.
    backend.use_profile(replace(context.profile, models={}))
    hold(backend, SETTLING)
    require_usable_emg(backend)
    context.talk.confirm(f"Next: {rounds} rounds of closing and opening at three efforts.")
    before = set(folder.glob("calibration/levels*"))
    backend.cue(RELAX)
    with recording(backend, "calibration/levels"):
        for cue, seconds in guided_cues(rounds):
            context.announce(cue)
            hold(backend, seconds)
            require_usable_emg(backend)
    context.announce(RELAX)
    examples = read_labelled([max(set(folder.glob("calibration/levels*")) - before)])

    cleaning = context.config[Cleaning]
    models = train_intention(examples, cleaning), train_effort(examples, cleaning)
    earlier, last = (_select_rounds(examples, rounds, last) for last in (False, True))
    accuracies = {
        "intention": judge_intention(train_intention(earlier, cleaning), last).accuracy,
        "effort": judge_effort(train_effort(earlier, cleaning), last).accuracy,
    }
    backend.idle()
    figures = ", ".join(f"{kind} {100 * share:.0f} %" for kind, share in accuracies.items())
    doubts = [
        f"The {kind} is often mistaken; make the contractions steadier and more distinct."
        for kind, share in accuracies.items()
        if share < GOOD_ACCURACY[kind]
    ]
    summary = f"Right in the last round when trained on the others: {figures}."
    return with_models(context.profile, folder, *models), Verdict(summary, doubts)


def calibrate_postures(context: HandContext, cycles: int) -> tuple[Profile, Verdict]:
    linkage = Linkage(context.config[FingerSettings])
    from_file = context.config[HandSettings].bone_file
    found = (
        hand_references(context.config) if from_file else _track_postures(context, cycles, linkage)
    )
    opened, closed = 1000 * linkage.strokes(found.postures)
    ranges = ", ".join(f"{a:.1f} to {b:.1f}" for a, b in zip(opened, closed, strict=True))
    summary = f"Strokes {ranges} mm; first speed {1000 * found.first_speed:.1f} mm/s."
    return context.with_parameters(**asdict(found)), Verdict(summary)


def _track_postures(context: HandContext, cycles: int, linkage: Linkage) -> References:
    context.talk.confirm("Next: close and open the bare hand fully, in view of the tracker.")
    seen: list[HandObservation] = []
    with recording(context.backend, "calibration/postures"):
        for number in range(1, cycles + 1):
            for motion in MOTIONS:
                context.announce(Cue("show", f"{motion.title()} fully, and hold", motion, number))
                seen += [e for e in hold(context.backend, CONTRACTION_TIME) if e.bones is not None]
                if not seen:
                    raise ArmSupportError("Nothing comes on hand/bones. Start the tracker's node.")
    context.announce(RELAX)
    times, bones = np.array([e.time for e in seen]), np.array([e.bones for e in seen])
    knows = "intention" in context.profile.models or context.config[HandSettings].intention_model
    intentions = np.array([each.intention for each in seen], float) if knows else None
    return find_references(times, bones, linkage, intentions)


def _select_rounds(examples: Examples, rounds: int, last: bool) -> Examples:
    """Keep only the labels of the last round, or without `last` those of all other rounds."""
    trials = (
        replace(each, label=np.where((each.repetition == rounds) == last, each.label, UNLABELLED))
        for each in examples.trials
    )
    return replace(examples, trials=tuple(trials))
