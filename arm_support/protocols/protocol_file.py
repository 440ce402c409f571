"""Checks the contents of a protocol file, and turns them into the steps of a session."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from arm_support.errors import ArmSupportError, unknown
from arm_support.parameters import Parameter
from arm_support.protocols.steps import SECONDS, Protocol, Step, StepCatalog

FORMAT_VERSION = 1
_TOP_LEVEL = {
    "countdown": Parameter(3, "", "s", 0, 10),
    "dof": Parameter(2, "", choices=(2, 3)),
}
_TEXTS = Parameter((), "")
_RATING_OPTIONS = {
    "about": Parameter("", ""),
    "lowest": Parameter(1, "", "", 0, 100),
    "highest": Parameter(7, "", "", 1, 100),
}


def check_layout(document: Mapping[str, Any]) -> None:
    """Refuse a protocol with unknown entries, without steps, or of a later format."""
    known = ("format_version", "mode", *_TOP_LEVEL, "steps")
    for key in document.keys() - set(known):
        raise unknown("entry", key, known)
    if Parameter(1, "").check("format_version", document.get("format_version", 1)) > FORMAT_VERSION:
        raise ArmSupportError("It is from a later release. Upgrade arm_support.")
    if not (isinstance(document.get("steps"), list) and document["steps"]):
        raise ArmSupportError(
            "It needs 'steps:', and under that lines such as '- calibrate: tare'."
        )


def build_protocol(
    document: Mapping[str, Any], mode: str, modes: Collection[str], catalog: StepCatalog
) -> Protocol:
    """Build the steps of a protocol that starts in `mode`; `modes` are those of its family."""
    head = _values(_TOP_LEVEL, document)
    steps: list[Step] = []
    counter: Counter[str] = Counter()
    for number, entry in enumerate(document["steps"], 1):
        try:
            step = _step(entry, catalog, mode, modes)
            task = catalog.tasks.get(step.kind)
            steps += task.expand(step, counter) if task else [step]
        except ArmSupportError as error:
            raise ArmSupportError(f"step {number}: {error}") from None
    seen: Counter[str] = Counter()
    for index, step in enumerate(steps):
        seen[step.name] += 1
        if seen[step.name] > 1:
            steps[index] = replace(step, name=f"{step.name} ({seen[step.name]})")
    return Protocol(steps, mode=mode, **head)


def _step(entry: Any, catalog: StepCatalog, mode: str, modes: Collection[str]) -> Step:
    # Each kind of step: what its own key holds, and its options.
    kinds: dict[str, tuple[Parameter, Mapping[str, Parameter]]] = {
        "calibrate": (Parameter("", "", choices=tuple(catalog.calibrations)), {}),
        **{name: (task.subject, task.options) for name, task in catalog.tasks.items()},
        "rest": (SECONDS, {}),
        "questions": (_TEXTS, {}),
        "ratings": (_TEXTS, _RATING_OPTIONS),
    }
    kind = next((kind for kind in kinds if isinstance(entry, dict) and kind in entry), "")
    if not kind:
        raise ArmSupportError(f"It needs one of the keys {', '.join(kinds)}.")
    own, declared = kinds[kind]
    if own is _TEXTS and not isinstance(entry[kind], list):
        raise ArmSupportError("Give each question a line that begins with '- '.")
    subject = own.check(kind, entry[kind])
    if kind == "calibrate":
        declared = catalog.calibrations[subject].options
    is_task = kind in catalog.tasks
    tuning = catalog.tuning if is_task else {}
    for key in entry.keys() - {kind, *declared, *tuning}:
        raise unknown(f"option of {kind}", key, [*declared, *tuning] or ["(none)"])
    options = _values(declared, entry)
    if kind == "ratings" and options["lowest"] >= options["highest"]:
        raise ArmSupportError("'lowest' must be below 'highest'.")
    parameters = {key: each.check(key, entry[key]) for key, each in tuning.items() if key in entry}
    name = kind
    if is_task or kind == "calibrate":
        name += f" {subject:g}" if isinstance(subject, float) else f" {subject}"
    own_mode = (subject if subject in modes else mode) if is_task else ""
    return Step(name, kind, subject, options, parameters, own_mode)


def _values(declared: Mapping[str, Parameter], entry: Mapping[str, Any]) -> dict[str, Any]:
    return {key: each.check(key, entry.get(key, each.default)) for key, each in declared.items()}
