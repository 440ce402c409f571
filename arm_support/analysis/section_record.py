"""What happened in a session and what produced its data: faults, the journal, parameters."""

import re
from collections.abc import Iterator, Sequence

from arm_support.analysis.cases import Case, bag_name, grouped, mode_order, mode_title
from arm_support.analysis.page import Column, Page
from arm_support.control import planar
from arm_support.control.dts import settings as dts
from arm_support.control.modes import MODES
from arm_support.parameters import parameters_of
from arm_support.signals.emg import EnvelopeSettings
from arm_support.storage.journal import Entry
from arm_support.storage.provenance import Provenance

_DEPARTURES = {
    "started": "broke off",
    "repeated": "repeated",
    "failed": "failed",
    "skipped": "skipped",
    "fatigue": "ended for fatigue",
}
_MAIN = ("mass", "damping", "yaw_inertia", "yaw_damping", "dead_band", "max_speed", "max_force")
_OF_ELBOW = ("proportional_gain", "integral_gain", "derivative_gain", "max_assist_force")
_OF_EMG = ("highpass_hz", "mains_hz", "envelope_hz")
_UNUSED = ("envelope_hz", "dts")
_PART = re.compile(", (line|target) ")
_DEVICES = {"emg": "EMG source", "ft": "Force sensor", "robot": "Robot"}
_DECLARED = parameters_of([*planar.SETTINGS, *dts.SETTINGS, EnvelopeSettings])


def add(page: Page, case: Case) -> None:
    if not any(each.provenance or len(each.positions) or each.muscles for each in case.trials):
        page.text("There is nothing to analyse: no robot/pose, and no EMG of an active muscle.")
    lists: dict[str, list[str]] = {}
    for session in case.sessions:
        entries = session.journal.entries
        own = {
            "Faults and gaps": session.notes
            + [f"{bag_name(trial)}: {note}" for trial in session.trials for note in trial.notes],
            "Calibrations": [
                f"{each.step.removeprefix('calibrate ')}: {each.text}"
                for each in entries
                if each.step.startswith("calibrate ") and each.outcome == "done"
            ],
            "Departures from the protocol": list(_departures(entries)),
            "The operator's notes": [
                f"{_when(each)}, {each.step}: {each.text}"
                for each in entries
                if each.outcome == "note"
            ],
            "Preferences": [
                f"{question} {mode_title(answer) or 'No preference'}"
                for question, answer in session.journal.answers.items()
            ],
            "Ratings": [
                f"{each.about}: {each.statement} {each.score} ({each.lowest} to {each.highest})"
                for each in session.journal.ratings
            ],
        }
        where = f"In {session.name}, " * (len(case.sessions) > 1)
        for heading, items in own.items():
            lists.setdefault(heading, []).extend(where + item for item in items)
    page.heading("Record")
    lists["Faults and gaps"] = lists["Faults and gaps"] or ["None was found."]
    for heading, items in lists.items():
        if items:
            page.heading(heading, 4)
            page.items(items)
    _add_parameters(page, case)


def _departures(entries: Sequence[Entry]) -> Iterator[str]:
    # A repeated step has an entry of its own, besides one for each of its lines.
    steps = [e for e in entries if e.outcome != "note" and not _PART.search(e.step)]
    for entry, following in zip(steps, [*steps[1:], None], strict=False):
        ended = following and following.step == entry.step and following.outcome != "started"
        if entry.outcome in _DEPARTURES and not (entry.outcome == "started" and ended):
            reason = f" ({entry.text})" if entry.text else ""
            yield f"{_when(entry)}, {entry.step}: {_DEPARTURES[entry.outcome]}{reason}"


def _when(entry: Entry) -> str:
    return entry.time[:16].replace("T", " ")


def _add_parameters(page: Page, case: Case) -> None:
    known = [each.provenance for each in case.trials if each.provenance and each.kind == "trials"]
    by_mode = grouped(sorted(known, key=lambda each: mode_order(each.mode)), lambda each: each.mode)
    if not by_mode:
        return
    names = {"version": "Version of arm_support", **_DEVICES}
    for name in (*_MAIN, *_OF_ELBOW, *_OF_EMG):
        names[name] = f"{name} ({_DECLARED[name].unit})"
    rows = []
    for name, title in names.items():
        cells = [
            ", ".join(dict.fromkeys(filter(None, (_setting(each, name) for each in own)))) or None
            for own in by_mode.values()
        ]
        if any(cells):
            rows.append([title, *cells])
    page.heading("Software and parameters", 4)
    page.table(
        "parameters",
        [Column("parameter", "Parameter"), *(Column(m, mode_title(m), "g") for m in by_mode)],
        rows,
        "As each scored bag began. Where bags differ, all their values are given.",
    )


def _setting(provenance: Provenance, name: str) -> str:
    if name == "version":
        return provenance.software_version
    mode = MODES.get(provenance.mode)
    if mode and ((name in _OF_EMG and not mode.uses_emg) or (name, mode.name) == _UNUSED):
        return ""
    cursor = mode and mode.family == "myo" and provenance.parameters.get("robot") == "sim"
    if cursor and name in _MAIN and name not in ("dead_band", "max_speed"):
        return ""
    value = provenance.parameters.get(name, "")
    return f"{value:g}" if isinstance(value, float) else str(value)
