"""Reads and writes session.yaml, the log of a session's steps from which it can be resumed."""

from dataclasses import asdict, dataclass, field
from datetime import datetime
from pathlib import Path

import yaml

from arm_support.errors import ArmSupportError
from arm_support.parameters import Parameter
from arm_support.storage.text import read_yaml, write_atomically

FORMAT_VERSION = 1
JOURNAL_NAME = "session.yaml"

# `started` without a later entry for its step means that the session broke off there.
OUTCOMES = ("started", "done", "repeated", "failed", "skipped", "fatigue", "note")


@dataclass(frozen=True)
class Entry:
    time: str  # ISO 8601, with the offset from UTC
    step: str  # such as "calibrate muscles", "trace MODE 2" or "trace MODE 2, line 3"
    outcome: str
    text: str = ""  # a verdict, a fault's reason or the operator's own words


@dataclass(frozen=True)
class Rating:
    about: str  # the tasks that were rated
    statement: str
    score: int
    lowest: int
    highest: int


@dataclass
class Journal:
    folder: Path
    entries: list[Entry] = field(default_factory=list)
    # Each question with the name of the preferred mode; empty for no preference.
    answers: dict[str, str] = field(default_factory=dict)
    ratings: list[Rating] = field(default_factory=list)

    def add(self, step: str, outcome: str, text: str = "") -> None:
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        self.entries.append(Entry(now, step, outcome, text))
        self.save()

    def outcome(self, step: str) -> str:
        """Return the step's latest outcome; empty if the step has not been reached."""
        own = [e.outcome for e in self.entries if e.step == step and e.outcome != "note"]
        return own[-1] if own else ""

    def save(self) -> None:
        document = {
            "format_version": FORMAT_VERSION,
            "entries": [asdict(entry) for entry in self.entries],
            "answers": self.answers,
            "ratings": [asdict(rating) for rating in self.ratings],
        }
        text = yaml.safe_dump(document, sort_keys=False, allow_unicode=True, width=100)
        write_atomically(self.folder / JOURNAL_NAME, text)


def load_journal(folder: Path) -> Journal:
    """Read a session folder's journal, or return an empty one if it has none."""
    path = folder / JOURNAL_NAME
    if not path.exists():
        return Journal(folder)
    document = read_yaml(path)
    try:
        if int(document["format_version"]) > FORMAT_VERSION:
            raise ArmSupportError("It is from a later release. Upgrade arm_support.")
        entries = [Entry(**_texts(entry)) for entry in document["entries"] or []]
        for entry in entries:
            Parameter("", "", choices=OUTCOMES).check("outcome", entry.outcome)
        ratings = [_rating(**_texts(each)) for each in document.get("ratings") or []]
        return Journal(folder, entries, _texts(document["answers"] or {}), ratings)
    except ArmSupportError as error:
        raise ArmSupportError(f"{path}: {error}") from None
    except (KeyError, TypeError, ValueError, AttributeError):
        raise ArmSupportError(
            f"{path} is damaged. It needs format_version, answers, and entries that each have "
            "time, step and outcome."
        ) from None


def _rating(about: str, statement: str, score: str, lowest: str, highest: str) -> Rating:
    scale = Parameter(0, "", "", int(lowest), int(highest))
    return Rating(about, statement, scale.check("score", score), int(lowest), int(highest))


def _texts(mapping: dict[str, str]) -> dict[str, str]:
    return {key: Parameter("", "").check(key, value) for key, value in mapping.items()}
