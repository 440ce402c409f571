"""Measures the force sensor's zero and noise, and the participant's strength."""

from dataclasses import replace

import numpy as np

from arm_support.cues import RELAX, Cue
from arm_support.protocols.arm_context import ArmContext
from arm_support.protocols.backend import hold, recording
from arm_support.protocols.dialogue import Verdict
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import DIRECTIONS

QUIET_TIME = 2.0  # s
DEAD_BAND_OVER_NOISE = 3.0
GOOD_NOISE = 0.1  # N
PUSH_TIME = 3.0  # s
HELD_FOR = 1.0  # s; a shorter peak is a jerk, not strength
PAUSE = 2.0  # s
# A weaker push cannot be told from a sensor's drift, N.
LEAST_STRENGTH = 0.5
_TOWARDS = dict(zip(DIRECTIONS, ((1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)), strict=True))


def calibrate_tare(context: ArmContext) -> tuple[Profile, Verdict]:
    """Tare the sensor, measure its noise, and suggest a dead band that hides the noise."""
    context.talk.count_down("Relax while the force sensor is tared")
    with recording(context.backend, "calibration/tare"):
        context.tare()
        forces = np.array([each.force for each in hold(context.backend, QUIET_TIME)[10:]])
    # About zero rather than the mean, so that drift counts too.
    noise = float(np.sqrt(np.mean(np.sum(forces**2, axis=1))))
    band = DEAD_BAND_OVER_NOISE * noise
    summary = f"Noise {noise:.3f} N; dead_band:={band:.2f} would hide it in the force modes."
    doubts = ["The arm is not still, or the sensor is noisy."] * (noise > GOOD_NOISE)
    return replace(context.profile, suggested_dead_band=band), Verdict(summary, doubts)


def calibrate_strength(context: ArmContext) -> tuple[Profile, Verdict]:
    """Measure the hardest push in each of four directions, while the robot stands still."""
    backend, strengths = context.backend, {}
    with recording(backend, "calibration/strength"):
        context.tare()
        for name, direction in _TOWARDS.items():
            text = f"Push {name.replace('towards', 'towards you')} as hard as you can"
            context.talk.count_down(text)
            backend.cue(Cue("push", text, end=direction))
            along = np.array([each.force @ direction for each in hold(backend, PUSH_TIME)])
            backend.cue(RELAX)
            context.talk.say(RELAX.text)
            hold(backend, PAUSE)
            window = max(round(len(along) * HELD_FOR / PUSH_TIME), 1)
            held = np.convolve(along, np.full(window, 1 / window), "valid")
            strengths[name] = max(float(held.max()), 0.0)
    summary = ", ".join(f"{name} {force:.1f} N" for name, force in strengths.items())
    doubts = [
        f"Next to nothing {n}: was it understood?"
        for n, f in strengths.items()
        if f < LEAST_STRENGTH
    ]
    profile = replace(context.profile, strength=tuple(strengths.values()))
    return profile, Verdict(f"Held for {HELD_FOR:g} s: {summary}.", doubts)
