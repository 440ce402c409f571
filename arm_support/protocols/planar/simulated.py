"""The protocols of simulated sessions, which need no operator."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from arm_support.control.modes import Mode
from arm_support.control.muscles import MuscleSettings
from arm_support.control.workspace import Heights
from arm_support.devices.simulated_robot import SimulatedRobotSettings
from arm_support.protocols.protocol_file import parse_protocol
from arm_support.protocols.steps import Protocol
from arm_support.simulation.people import Person
from arm_support.storage.profile import Lines, Profile


def intake(person: Person, values: Mapping[str, Any]) -> Profile:
    """What an operator knows of a simulated person beforehand: his arm and its passive reach."""
    robot, muscles = SimulatedRobotSettings.pick(values), MuscleSettings.pick(values)
    lines = Lines.fan(np.array(robot.sim_start), person.reach)
    heights = (
        Heights(robot.sim_height, robot.sim_height + person.reach) if muscles.dof == 3 else None
    )
    return Profile(person.name, muscles.arm, simulated=True, lines=lines, heights=heights)


def quick_protocol(mode: Mode, repetitions: int) -> Protocol:
    """Only the calibration that the mode cannot do without, and a coarse sweep."""
    sweep = {"calibrate": "stiffness", "rows": 4, "speed": 0.12}
    return _protocol(mode, [], sweep, repetitions)


def full_protocol(mode: Mode, repetitions: int) -> Protocol:
    first = [{"calibrate": name} for name in ("tare", "range", "strength")]
    return _protocol(mode, [*first, {"rest": 30}], {"calibrate": "stiffness"}, repetitions)


def quick_space_protocol(mode: Mode) -> Protocol:
    sweep = {"calibrate": "weight", "seconds": 80, "speed": 0.15}
    steps = [{"calibrate": "muscles"} if mode.uses_emg else sweep]
    return parse_protocol({"countdown": 0, "dof": 3, "steps": steps})


def space_protocol(mode: Mode, repetitions: int) -> Protocol:
    names = ("tare", "range", "height", "muscles" if mode.uses_emg else "weight")
    task = {"reach": mode.name, "repetitions": repetitions, "rest": 10, "lines": [2, 3, 4]}
    steps = [*({"calibrate": name} for name in names), {"rest": 30}, task]
    return parse_protocol({"countdown": 0, "dof": 3, "steps": steps})


def _protocol(mode: Mode, first: list[Any], sweep: dict[str, Any], repetitions: int) -> Protocol:
    steps = first + [{"calibrate": "muscles"}] * mode.uses_emg + [sweep] * mode.compensates
    steps += [{"trace": mode.name, "repetitions": repetitions, "rest": 10}] * bool(repetitions)
    return parse_protocol({"countdown": 0, "steps": steps})
