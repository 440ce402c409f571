"""The protocols of simulated sessions, which need no operator."""

from typing import Any

from arm_support.control.mode import Mode
from arm_support.modes.files import parse_protocol
from arm_support.protocols.steps import Protocol


def quick_protocol(mode: Mode, repetitions: int) -> Protocol:
    """Build line tracing with only the calibration that the mode needs; a sweep is coarse."""
    sweep = {"calibrate": "stiffness", "rows": 4, "speed": 0.12}
    return _protocol(mode, [], sweep, repetitions)


def full_protocol(mode: Mode, repetitions: int) -> Protocol:
    """Build line tracing after the tare, range, strength and what else the mode needs."""
    first = [{"calibrate": name} for name in ("tare", "range", "strength")]
    return _protocol(mode, [*first, {"rest": 30}], {"calibrate": "stiffness"}, repetitions)


def quick_space_protocol(mode: Mode) -> Protocol:
    """Build only the calibration that the mode needs with `dof:=3`."""
    sweep = {"calibrate": "weight", "seconds": 80, "speed": 0.15}
    steps = [{"calibrate": "muscles"} if mode.uses_emg else sweep]
    return parse_protocol({"countdown": 0, "dof": 3, "steps": steps})


def space_protocol(mode: Mode, repetitions: int) -> Protocol:
    """Build reaching with `dof:=3`, after all of its calibrations."""
    names = ("tare", "range", "height", "muscles" if mode.uses_emg else "weight")
    task = {"reach": mode.name, "repetitions": repetitions, "rest": 10, "lines": [2, 3, 4]}
    steps = [*({"calibrate": name} for name in names), {"rest": 30}, task]
    return parse_protocol({"countdown": 0, "dof": 3, "steps": steps})


def _protocol(mode: Mode, first: list[Any], sweep: dict[str, Any], repetitions: int) -> Protocol:
    steps = first + [{"calibrate": "muscles"}] * mode.uses_emg + [sweep] * mode.compensates
    steps += [{"trace": mode.name, "repetitions": repetitions, "rest": 10}] * bool(repetitions)
    return parse_protocol({"countdown": 0, "steps": steps})
