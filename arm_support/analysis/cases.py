"""Which bags belong together, and which attempts in them count."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from arm_support.analysis.metrics import reachable_area
from arm_support.analysis.movements import Movement
from arm_support.analysis.trials import UNKNOWN, Trial
from arm_support.arrays import Array
from arm_support.control.workspace import convex_hull
from arm_support.errors import ArmSupportError
from arm_support.modes.registry import all_modes, family_of
from arm_support.storage.journal import Journal, load_journal
from arm_support.storage.profile import PROFILE_NAME, Profile, read_profile

METRICS = {
    "ptc_percent": "Completion (%)",
    "te_cm": "Tracing error (cm)",
    "sparc": "Smoothness (SPARC)",
    "speed_cm_s": "Speed (cm/s)",
}
MODES, PLANAR = all_modes(), family_of("fnc").graph.modes

_T = TypeVar("_T")
_K = TypeVar("_K", bound=Hashable)


class Attempt(NamedTuple):
    trial: Trial
    movement: Movement

    @property
    def block(self) -> tuple[int, int]:
        return self.movement.cue.repetition, self.movement.cue.line

    def value(self, metric: str) -> float | None:
        """Rounded as in metrics.csv, so that the file gives the same ties and tests."""
        value = getattr(self.movement.metrics, metric)
        return None if value is None else round(value, 4)


@dataclass(frozen=True, eq=False)
class Session:
    """One person's bags in one folder, oldest first; or a lone recording."""

    name: str
    participant: str
    simulated: bool
    trials: list[Trial]
    profile: Profile | None
    journal: Journal
    notes: list[str]

    @cached_property
    def attempts(self) -> list[Attempt]:
        scored = [trial for trial in self.trials if trial.kind == "trials"]
        return [Attempt(trial, movement) for trial in scored for movement in trial.movements]

    @cached_property
    def counted(self) -> list[Attempt]:
        """Of each line the latest finished attempt, or else the latest."""
        lines = grouped(self.attempts, lambda each: (each.trial.mode, each.block))
        chosen = [
            max(reversed(own), key=lambda each: each.movement.finished) for own in lines.values()
        ]
        return sorted(chosen, key=lambda each: (mode_order(each.trial.mode), each.block))


@dataclass(frozen=True, eq=False)
class Case:
    """What is compared mode against mode: a session, or simulations of one mode each."""

    sessions: list[Session]

    @property
    def participant(self) -> str:
        return self.sessions[0].participant

    @property
    def simulated(self) -> bool:
        return self.sessions[0].simulated

    @property
    def name(self) -> str:
        return " + ".join(session.name for session in self.sessions)

    @property
    def title(self) -> str:
        alone = self.participant in (UNKNOWN, self.name)
        return self.name if alone else f"{self.participant}, {self.name}"

    @property
    def trials(self) -> list[Trial]:
        return [trial for session in self.sessions for trial in session.trials]

    @property
    def planar(self) -> list[Trial]:
        """The trials on the table. One that names no mode is taken to be if it has poses."""
        return [
            each
            for each in self.trials
            if (each.mode in PLANAR and (each.movements or not each.in_space))
            or (each.mode == UNKNOWN and len(each.positions))
        ]

    def scored_bags(self, mode: str) -> list[Trial]:
        """Those of this mode that could be read, and are no calibration or training."""
        return [t for t in self.trials if t.mode == mode and t.kind == "trials" and t.started]

    @cached_property
    def by_mode(self) -> dict[str, list[Attempt]]:
        counted = [each for session in self.sessions for each in session.counted]
        counted.sort(key=lambda each: mode_order(each.trial.mode))
        return grouped(counted, lambda each: each.trial.mode)

    @cached_property
    def hulls(self) -> dict[str, Array]:
        return {
            mode: convex_hull(np.vstack([each.movement.positions for each in own]))
            for mode, own in self.by_mode.items()
        }

    @cached_property
    def profile(self) -> Profile | None:
        """Each simulation calibrates only what its mode needs; together they have it all."""
        profiles = [session.profile for session in self.sessions if session.profile]
        if not profiles:
            return None
        calibrated: dict[str, Any] = {
            name: value
            for profile in reversed(profiles)
            for name in ("muscles", "lines", "stiffness", "strength", "weight")
            if (value := getattr(profile, name))
        }
        return replace(profiles[0], **calibrated)

    def area_cm2(self, mode: str) -> float | None:
        return 1e4 * reachable_area(self.hulls[mode]) if mode in self.hulls else None

    def samples(self, metric: str) -> dict[str, dict[Hashable, float]]:
        return {
            mode: {each.block: v for each in own if (v := each.value(metric)) is not None}
            for mode, own in self.by_mode.items()
        }


def gather(trials: Iterable[Trial]) -> list[Case]:
    folders = grouped(trials, _origin)
    names = _short_names(list(folders))
    cases: list[list[Session]] = []
    for origin, own in folders.items():
        for session in _sessions(origin, names[origin], own):
            if case := next((each for each in cases if _completes(session, each)), None):
                case.append(session)
            else:
                cases.append([session])
    return [Case(sessions) for sessions in cases]


def grouped(items: Iterable[_T], key: Callable[[_T], _K]) -> dict[_K, list[_T]]:
    groups: dict[_K, list[_T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def mode_order(mode: str) -> tuple[int, str]:
    return [*MODES, mode].index(mode), mode


def mode_title(mode: str) -> str:
    return MODES[mode].title if mode in MODES else mode


def bag_name(trial: Trial) -> str:
    """Such as trials/fsc_1; for a lone recording, its file's name."""
    origin, folder = _origin(trial), trial.path.parent
    return folder.relative_to(origin).as_posix() if origin in folder.parents else trial.path.name


def _origin(trial: Trial) -> Path:
    if trial.session:
        return trial.session
    # Bags that were copied without their profile are still known by their layout.
    kinds = trial.path.parent.parent
    return kinds.parent if kinds.name == trial.kind else trial.path


def _short_names(paths: Sequence[Path]) -> dict[Path, str]:
    """As few of the last parts as tell them apart: a report should not give away a whole path."""
    parts = 1
    while len({path.parts[-parts:] for path in paths}) < len(paths):
        parts += 1
    return {path: Path(*path.parts[-parts:]).as_posix() for path in paths}


def _sessions(origin: Path, name: str, trials: Sequence[Trial]) -> list[Session]:
    """More than one only if the folder mixes people, or simulated with real data."""
    saved, journal, notes = None, Journal(origin), []
    try:
        saved = read_profile(origin / PROFILE_NAME) if (origin / PROFILE_NAME).exists() else None
    except ArmSupportError as error:
        notes.append(f"The profile was not used. {_local(error, origin)}")
    try:
        journal = load_journal(origin)
    except ArmSupportError as error:
        notes.append(f"The journal was not used. {_local(error, origin)}")

    def whose(trial: Trial) -> tuple[str, bool]:
        if saved and trial.participant == UNKNOWN:
            return saved.code, trial.simulated if trial.provenance else saved.simulated
        return trial.participant, trial.simulated

    sessions = []
    # By length too, for fsc_1_10 came after fsc_1_9.
    in_order = sorted(trials, key=lambda each: (each.started, len(str(each.path)), each.path))
    for (code, simulated), own in grouped(in_order, whose).items():
        carried = [each.provenance.profile for each in own if each.provenance]
        profiles = [each for each in (*carried, saved) if each and each.code == code]
        foreign = []
        if saved and saved.code != code:
            foreign.append(f"{PROFILE_NAME} was not used: it is of {saved.code}, not of {code}.")
        profile = profiles[-1] if profiles else None
        sessions.append(Session(name, code, simulated, own, profile, journal, notes + foreign))
    return sessions


def _local(error: ArmSupportError, folder: Path) -> str:
    return str(error).replace(f"{folder}/", "")


def _completes(session: Session, others: Sequence[Session]) -> bool:
    """Whether all are simulations of one person, each of a mode of its own."""
    everyone = [session, *others]
    modes = [{attempt.trial.mode for attempt in each.counted} for each in everyone]
    return (
        all(each.simulated and each.participant == session.participant for each in everyone)
        and all(len(own) == 1 for own in modes)
        and modes[0] not in modes[1:]
    )
