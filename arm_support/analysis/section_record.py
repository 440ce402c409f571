"""The report's section "Record": faults, gaps in the data, and the session's journal."""

import re
from collections.abc import Iterator, Sequence

from arm_support.analysis.cases import Case, bag_name
from arm_support.analysis.page import Page
from arm_support.storage.journal import Entry

_DEPARTURES = {
    "started": "broke off",
    "repeated": "repeated",
    "failed": "failed",
    "skipped": "skipped",
    "fatigue": "ended for fatigue",
}
_PART = re.compile(", (line|target) ")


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
                f"{question} {case.modes.title(answer) or 'No preference'}"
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
