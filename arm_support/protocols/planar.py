"""A planar mode from start to end: tare, its calibration, and line tracing."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.control.limits import LimitSettings
from arm_support.control.modes import Mode
from arm_support.control.muscles import MuscleSettings
from arm_support.cues import RELAX
from arm_support.devices.simulated_robot import SimulatedRobotSettings
from arm_support.protocols.calibration import Progress, Sweep, measure_muscles, measure_stiffness
from arm_support.protocols.rig import Rig, hold
from arm_support.protocols.tracing import trace_lines
from arm_support.simulation.people import Person
from arm_support.storage.profile import PROFILE_NAME, Lines, Profile, save_profile

SETTLING_TIME = 0.6  # s
REST_BETWEEN_REPETITIONS = 10.0  # s


def intake(person: Person, values: Mapping[str, Any]) -> Profile:
    """What an operator knows of a simulated person before calibrating: arm and passive reach."""
    home = np.array(SimulatedRobotSettings.pick(values).sim_start)
    arm = MuscleSettings.pick(values).arm
    return Profile(person.name, arm, simulated=True, lines=Lines.fan(home, person.reach))


def calibrate(
    rig: Rig, mode: Mode, values: Mapping[str, Any], profile: Profile, sweep: Sweep, say: Progress
) -> Profile:
    """`profile` with what this mode needs measured."""
    say("Taring the force sensor")
    rig.cue(RELAX)
    hold(rig, SETTLING_TIME)
    rig.tare()
    if mode.uses_emg:
        muscles = measure_muscles(rig, MuscleSettings.pick(values).muscles, say)
        profile = replace(profile, muscles=muscles)
    if mode.compensates:
        assert profile.lines is not None
        max_speed = LimitSettings.pick(values).max_speed
        stiffness = measure_stiffness(rig, profile.lines, sweep, max_speed, say)
        profile = replace(profile, stiffness=stiffness)
    return profile


def run_session(
    rig: Rig,
    mode: Mode,
    values: Mapping[str, Any],
    profile: Profile,
    folder: Path,
    *,
    sweep: Sweep,
    repetitions: int,
    say: Progress,
) -> None:
    profile = calibrate(rig, mode, values, profile, sweep, say)
    assert profile.lines is not None
    save_profile(profile, folder / PROFILE_NAME)
    rig.use_profile(folder / PROFILE_NAME)
    for repetition in range(1, repetitions + 1):
        if repetition > 1:
            hold(rig, REST_BETWEEN_REPETITIONS)
        max_speed = LimitSettings.pick(values).max_speed
        trace_lines(rig, profile.lines, mode.name, repetition, max_speed, say)
