"""A protocol file, read into the steps of a session."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from arm_support.control import planar
from arm_support.control.modes import MODES
from arm_support.errors import ArmSupportError, unknown
from arm_support.parameters import Parameter, parameters_of
from arm_support.protocols.visit import PER_STEP
from arm_support.storage.text import read_yaml

FORMAT_VERSION = 1
CALIBRATIONS = ("table", "payload", "tare", "muscles", "range", "strength", "stiffness")

_MODE = Parameter("", "", choices=tuple(MODES))
_SECONDS = Parameter(60.0, "", "s", 0, 36000)
_TUNING = {name: parameters_of(planar.SETTINGS)[name] for name in PER_STEP}
# Each kind of step: what its own key holds, and its options.
_KINDS: dict[str, tuple[Parameter, dict[str, Parameter]]] = {
    "calibrate": (Parameter("", "", choices=CALIBRATIONS), {}),
    "train": (_MODE, {"seconds": replace(_SECONDS, default=900.0)}),
    "trace": (
        _MODE,
        {
            "repetitions": Parameter(3, "", "", 1, 100),
            "rest": _SECONDS,
            "lines": Parameter((), ""),
        },
    ),
    "rest": (_SECONDS, {}),
    "questions": (Parameter((), ""), {}),
}
_SWEEP = {"rows": Parameter(10, "", "", 2, 50), "speed": Parameter(0.04, "", "m/s", 0.005, 0.25)}
_LINE = Parameter(1, "'lines'", "", 1, 100)


@dataclass(frozen=True)
class Step:
    name: str  # unique within its protocol; the journal knows a step by it
    kind: str
    subject: Any  # the calibration, the mode, the seconds of rest or the questions
    options: Mapping[str, Any] = field(default_factory=dict)
    parameters: Mapping[str, Any] = field(default_factory=dict)
    mode: str = ""  # the mode that it belongs to, and is left out with


@dataclass(frozen=True)
class Protocol:
    steps: list[Step]
    countdown: int = 3


def load_protocol(path: Path) -> Protocol:
    document = read_yaml(path)
    try:
        return parse_protocol(document)
    except ArmSupportError as error:
        raise ArmSupportError(f"{path}: {error}") from None


def parse_protocol(document: Mapping[str, Any]) -> Protocol:
    known = ("format_version", "countdown", "steps")
    for key in document.keys() - set(known):
        raise unknown("entry", key, known)
    if Parameter(1, "").check("format_version", document.get("format_version", 1)) > FORMAT_VERSION:
        raise ArmSupportError("It is from a later release. Upgrade arm_support.")
    if not (isinstance(document.get("steps"), list) and document["steps"]):
        raise ArmSupportError("It needs 'steps:', and under that lines such as '- trace: fnc'.")
    steps: list[Step] = []
    repetitions: Counter[str] = Counter()
    for number, entry in enumerate(document["steps"], 1):
        try:
            steps += _expand(_step(entry), repetitions)
        except ArmSupportError as error:
            raise ArmSupportError(f"step {number}: {error}") from None
    seen: Counter[str] = Counter()
    for index, step in enumerate(steps):
        seen[step.name] += 1
        if seen[step.name] > 1:
            steps[index] = replace(step, name=f"{step.name} ({seen[step.name]})")
    countdown = Parameter(3, "", "s", 0, 10).check("countdown", document.get("countdown", 3))
    return Protocol(steps, countdown)


def _step(entry: Any) -> Step:
    kinds = [kind for kind in _KINDS if isinstance(entry, dict) and kind in entry]
    if not kinds:
        raise ArmSupportError(f"It needs one of the keys {', '.join(_KINDS)}.")
    kind = kinds[0]
    own, declared = _KINDS[kind]
    if kind == "questions" and not isinstance(entry[kind], list):
        raise ArmSupportError("Give each question a line that begins with '- '.")
    subject = own.check(kind, entry[kind])
    declared = _SWEEP if subject == "stiffness" else declared
    tuning = _TUNING if own is _MODE else {}
    for key in entry.keys() - {kind, *declared, *tuning}:
        raise unknown(f"option of {kind}", key, [*declared, *tuning] or ["(none)"])
    options = {key: each.check(key, entry.get(key, each.default)) for key, each in declared.items()}
    parameters = {key: each.check(key, entry[key]) for key, each in tuning.items() if key in entry}
    words = [kind, subject] if kind in ("calibrate", "train", "trace") else [kind]
    words += [parameters.get("axes", "xy")] * (kind == "train")
    return Step(" ".join(words), kind, subject, options, parameters, subject if tuning else "")


def _expand(step: Step, repetitions: Counter[str]) -> Iterator[Step]:
    """A step for each repetition, numbered on through the protocol, with rests between."""
    if step.kind != "trace":
        yield step
        return
    lines = tuple(dict.fromkeys(_LINE.check("lines", each) for each in step.options["lines"]))
    for index in range(step.options["repetitions"]):
        repetitions[step.mode] += 1
        number = repetitions[step.mode]
        if index and step.options["rest"]:
            name = f"rest before {step.mode} {number}"
            yield Step(name, "rest", step.options["rest"], mode=step.mode)
        options = {"repetition": number, "lines": lines}
        yield replace(step, name=f"{step.name} {number}", options=options)
