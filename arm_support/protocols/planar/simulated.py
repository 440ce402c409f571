"""The protocols of simulated sessions, which need no operator."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from arm_support.control.modes import Mode
from arm_support.control.muscles import MuscleSettings
from arm_support.devices.simulated_robot import SimulatedRobotSettings
from arm_support.protocols.protocol_file import parse_protocol
from arm_support.protocols.steps import Protocol
from arm_support.simulation.people import Person
from arm_support.storage.profile import Lines, Profile


def intake(person: Person, values: Mapping[str, Any]) -> Profile:
    """What an operator knows of a simulated person beforehand: his arm and its passive reach."""
    home = np.array(SimulatedRobotSettings.pick(values).sim_start)
    arm = MuscleSettings.pick(values).arm
    return Profile(person.name, arm, simulated=True, lines=Lines.fan(home, person.reach))


def quick_protocol(mode: Mode, repetitions: int) -> Protocol:
    """Only the calibration that the mode cannot do without, and a coarse sweep."""
    sweep = {"calibrate": "stiffness", "rows": 4, "speed": 0.12}
    return _protocol(mode, [], sweep, repetitions)


def full_protocol(mode: Mode, repetitions: int) -> Protocol:
    first = [{"calibrate": name} for name in ("tare", "range", "strength")]
    return _protocol(mode, [*first, {"rest": 30}], {"calibrate": "stiffness"}, repetitions)


def _protocol(mode: Mode, first: list[Any], sweep: dict[str, Any], repetitions: int) -> Protocol:
    steps = first + [{"calibrate": "muscles"}] * mode.uses_emg + [sweep] * mode.compensates
    steps += [{"trace": mode.name, "repetitions": repetitions, "rest": 10}] * bool(repetitions)
    return parse_protocol({"countdown": 0, "steps": steps})
