"""Measures each muscle's EMG at rest and in a maximal voluntary isometric contraction (MVIC)."""

import re
from dataclasses import replace

import numpy as np

from arm_support.arrays import Array
from arm_support.cues import RELAX, Cue
from arm_support.errors import ArmSupportError
from arm_support.protocols.backend import Backend, hold, recording
from arm_support.protocols.context import SessionContext
from arm_support.protocols.dialogue import Verdict
from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Profile

REST_TIME = 3.0  # s
MVIC_TIME = 3.0
# Time to build up a contraction or to let one fade, s.
TRANSITION_TIME = 1.0
# Ratios of MVIC to rest. Below the first, the noise at rest alone would move the arm.
USABLE_RATIO, GOOD_RATIO = 2.0, 4.0
# A muscle was not at rest if its envelope varied by more than this share of its mean.
CALM = 0.4
GOOD_CROSS_TALK = 0.5


def calibrate_levels(context: SessionContext, muscles: tuple[str, ...]) -> tuple[Profile, Verdict]:
    """Measure each muscle's rest level, MVIC and cross-talk.

    The backend's observations must have an `envelope` with one value for each of `muscles`.
    """
    rest = measure_rest(context, muscles)
    # Row i is every channel's envelope during muscle i's contraction.
    efforts = np.array([_mvic(context, muscles, index, rest) for index in range(len(muscles))])
    mvic = efforts.diagonal()
    others = np.maximum(efforts - rest, 0.0) / mvic * (1 - np.eye(len(muscles)))
    levels = {
        muscle: MuscleLevels(float(rest[i]), float(mvic[i]), round(float(others[i].max()), 3))
        for i, muscle in enumerate(muscles)
    }
    doubts = [
        f"With {muscle}, {muscles[int(others[i].argmax())]} reaches {others[i].max():.0%} of its "
        "own maximum: cross-talk, or both contract."
        for i, muscle in enumerate(muscles)
        if others[i].max() > GOOD_CROSS_TALK
    ]
    ratios = ", ".join(f"{name} {e.mvic / e.rest:.0f}" for name, e in levels.items())
    summary = f"MVIC over rest: {ratios}. Cross-talk at most {others.max():.0%}."
    profile = replace(context.profile.for_amplifier(context.backend.emg_unit), muscles=levels)
    return profile, Verdict(summary, doubts)


def require_usable_emg(backend: Backend) -> None:
    """Raise if the graph reports a problem with an electrode, an input or a device."""
    troubles = [
        detail
        for cause, detail in backend.blockers().items()
        if cause.startswith(("electrode", "input", "device"))
    ]
    if troubles:
        raise ArmSupportError(f"The EMG cannot be used: {'; '.join(troubles)}.")


def envelopes_during(context: SessionContext, cue: Cue, seconds: float) -> Array:
    """Give the cue, wait for the muscles to follow it, and return the envelopes, a row a cycle."""
    context.talk.count_down(cue.text)
    context.backend.cue(cue)
    hold(context.backend, TRANSITION_TIME)
    envelopes = [each.envelope for each in hold(context.backend, seconds)]
    require_usable_emg(context.backend)
    if not len(envelopes[0]):
        raise ArmSupportError("The EMG cannot be used: none has come.")
    return np.array(envelopes)


def measure_rest(context: SessionContext, muscles: tuple[str, ...]) -> Array:
    """Return each muscle's mean envelope at rest, measured again until the operator keeps it."""
    # Levels from before the electrodes were moved would make good signals look bad.
    context.backend.use_profile(replace(context.profile, muscles={}))
    while True:
        with recording(context.backend, "calibration/rest"):
            envelopes = envelopes_during(context, Cue("relax", "Relax every muscle"), REST_TIME)
        rest = envelopes.mean(axis=0)
        restless = envelopes.std(axis=0) > CALM * rest
        doubts = [
            f"{name} was not at rest." for name, bad in zip(muscles, restless, strict=True) if bad
        ]
        if context.talk.accepts(Verdict("Rest measured.", doubts)):
            return rest


def measure_contraction(
    context: SessionContext, bag: str, cue: Cue, seconds: float, pause: float
) -> Array:
    """Record a contraction and the pause after it; return each channel's mean envelope in it."""
    with recording(context.backend, f"calibration/{bag}"):
        envelopes = envelopes_during(context, cue, seconds)
        context.backend.cue(RELAX)
        context.talk.say(RELAX.text)
        hold(context.backend, pause)
    return envelopes.mean(axis=0)


def _mvic(context: SessionContext, muscles: tuple[str, ...], index: int, rest: Array) -> Array:
    """Return every channel's mean envelope while the muscle at `index` contracts fully."""
    muscle = muscles[index]
    while True:
        context.talk.confirm(f"Next: {muscle}, as hard as possible for {MVIC_TIME:g} s.")
        bag = f"mvic_{re.sub(r'[^A-Za-z0-9]', '_', muscle)}"
        cue = Cue("contract", f"Contract {muscle}", muscle)
        effort = measure_contraction(context, bag, cue, MVIC_TIME, TRANSITION_TIME)
        ratios = effort / rest
        doubts = ["That is weak: check the electrode and the skin."] * bool(
            ratios[index] < GOOD_RATIO
        )
        if ratios.max() > 2 * ratios[index]:
            doubts.append(f"{muscles[int(ratios.argmax())]} answered more. Are they swapped?")
        verdict = Verdict(f"{muscle} reached {ratios[index]:.1f} times its rest.", doubts)
        if ratios[index] > USABLE_RATIO:
            if context.talk.accepts(verdict):
                return effort
        elif context.talk.present:
            context.talk.say(f"{verdict} It needs {USABLE_RATIO:g} times.")
        else:
            raise ArmSupportError(str(verdict))
