"""The force sensor's zero and noise, and the participant's strength."""

from dataclasses import replace

import numpy as np

from arm_support.cues import RELAX, Cue
from arm_support.protocols.dialogue import Verdict
from arm_support.protocols.planar.visit import PlanarVisit
from arm_support.protocols.rig import hold, recording
from arm_support.storage.profile import DIRECTIONS, Profile

QUIET_TIME = 2.0  # s
DEAD_BAND_OVER_NOISE = 3.0
GOOD_NOISE = 0.1  # N
PUSH_TIME = 3.0  # s
HELD_FOR = 1.0  # s; a shorter peak is a jerk, not strength
PAUSE = 2.0  # s
# Less cannot be told from a sensor's drift, N.
LEAST_STRENGTH = 0.5
_TOWARDS = dict(zip(DIRECTIONS, ((1.0, 0.0), (-1.0, 0.0), (0.0, 1.0), (0.0, -1.0)), strict=True))


def calibrate_tare(visit: PlanarVisit) -> tuple[Profile, Verdict]:
    visit.talk.count_down("Relax while the force sensor is tared")
    with recording(visit.rig, "calibration/tare"):
        visit.tare()
        forces = np.array([each.force for each in hold(visit.rig, QUIET_TIME)[10:]])
    # About zero rather than the mean, so that drift counts too.
    noise = float(np.sqrt(np.mean(np.sum(forces**2, axis=1))))
    band = DEAD_BAND_OVER_NOISE * noise
    summary = f"Noise {noise:.3f} N; dead_band:={band:.2f} would hide it in the force modes."
    doubts = ["The arm is not still, or the sensor is noisy."] * (noise > GOOD_NOISE)
    return replace(visit.profile, suggested_dead_band=band), Verdict(summary, doubts)


def calibrate_strength(visit: PlanarVisit) -> tuple[Profile, Verdict]:
    """Isometric: the robot stands still."""
    rig, strengths = visit.rig, {}
    with recording(rig, "calibration/strength"):
        visit.tare()
        for name, direction in _TOWARDS.items():
            text = f"Push {name.replace('towards', 'towards you')} as hard as you can"
            visit.talk.count_down(text)
            rig.cue(Cue("push", text, end=direction))
            along = np.array([each.force @ direction for each in hold(rig, PUSH_TIME)])
            rig.cue(RELAX)
            visit.talk.say(RELAX.text)
            hold(rig, PAUSE)
            window = max(round(len(along) * HELD_FOR / PUSH_TIME), 1)
            held = np.convolve(along, np.full(window, 1 / window), "valid")
            strengths[name] = max(float(held.max()), 0.0)
    summary = ", ".join(f"{name} {force:.1f} N" for name, force in strengths.items())
    doubts = [
        f"Next to nothing {n}: was it understood?"
        for n, f in strengths.items()
        if f < LEAST_STRENGTH
    ]
    profile = replace(visit.profile, strength=tuple(strengths.values()))
    return profile, Verdict(f"Held for {HELD_FOR:g} s: {summary}.", doubts)
