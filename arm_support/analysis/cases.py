"""What a report's sections are given: trials grouped into cases, and each mode's style."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from arm_support.analysis.metrics import reachable_area
from arm_support.analysis.movements import Movement
from arm_support.analysis.trials import UNKNOWN, Trial
from arm_support.arrays import Array
from arm_support.control.mode import Mode
from arm_support.control.workspace import convex_hull
from arm_support.errors import ArmSupportError
from arm_support.storage.journal import Journal, load_journal
from arm_support.storage.profile import PROFILE_NAME, Profile

METRICS = {
    "ptc_percent": "Completion (%)",
    "te_cm": "Tracing error (cm)",
    "sparc": "Smoothness (SPARC)",
    "speed_cm_s": "Speed (cm/s)",
}
# Reads a profile file, and refuses one that is damaged.
ProfileLoader = Callable[[Path], Profile]

_T = TypeVar("_T")
_K = TypeVar("_K", bound=Hashable)


class PlotStyle(NamedTuple):
    """A Matplotlib colour, line style and marker. The last two tell modes apart in grey print."""

    colour: str = "#6b7280"
    dashes: str = ":"
    marker: str = "D"


class ModeStyles:
    """Gives each mode's title, order and plot style. One that is not installed is last and grey."""

    def __init__(self, modes: Iterable[Mode], styles: Mapping[str, PlotStyle]) -> None:
        self._titles = {mode.name: mode.title for mode in modes}
        self._styles = styles

    def title(self, mode: str) -> str:
        return self._titles.get(mode, mode)

    def order(self, mode: str) -> tuple[int, str]:
        """Return a key that sorts modes in the order in which the constructor received them."""
        return [*self._titles, mode].index(mode), mode

    def style(self, mode: str) -> PlotStyle:
        return self._styles.get(mode, PlotStyle())


class LineAttempt(NamedTuple):
    """One attempt at tracing a line, with the trial that holds it."""

    trial: Trial
    movement: Movement

    @property
    def block(self) -> tuple[int, int]:
        return self.movement.cue.repetition, self.movement.cue.line

    def value(self, metric: str) -> float | None:
        """Return a metric, rounded as in metrics.csv so that the file gives the same statistics."""
        value = getattr(self.movement.metrics, metric)
        return None if value is None else round(value, 4)


@dataclass(frozen=True, eq=False)
class SessionData:
    """One person's trials in one folder, oldest first. A single recording also makes one."""

    name: str
    participant: str
    simulated: bool
    trials: list[Trial]
    profile: Profile | None
    journal: Journal
    notes: list[str]

    @cached_property
    def attempts(self) -> list[LineAttempt]:
        scored = [trial for trial in self.trials if trial.kind == "trials"]
        return [LineAttempt(trial, movement) for trial in scored for movement in trial.movements]

    @cached_property
    def counted(self) -> list[LineAttempt]:
        """The attempt that is scored at each line: the latest finished one, or else the latest."""
        lines = grouped(self.attempts, lambda each: (each.trial.mode, each.block))
        chosen = [
            max(reversed(own), key=lambda each: each.movement.finished) for own in lines.values()
        ]
        return sorted(chosen, key=lambda each: each.block)


@dataclass(frozen=True, eq=False)
class Case:
    """One chapter of a report: a session, or simulations of one person in one mode each."""

    sessions: list[SessionData]
    modes: ModeStyles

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

    def scored_bags(self, mode: str) -> list[Trial]:
        """Return this mode's readable bags, without those of calibration and training."""
        return [t for t in self.trials if t.mode == mode and t.kind == "trials" and t.started]

    @cached_property
    def by_mode(self) -> dict[str, list[LineAttempt]]:
        counted = [each for session in self.sessions for each in session.counted]
        counted.sort(key=lambda each: self.modes.order(each.trial.mode))
        return grouped(counted, lambda each: each.trial.mode)

    @cached_property
    def hulls(self) -> dict[str, Array]:
        return {
            mode: convex_hull(np.vstack([each.movement.positions for each in own]))
            for mode, own in self.by_mode.items()
        }

    @cached_property
    def profile(self) -> Profile | None:
        """The sessions' profiles merged, since a simulation calibrates only what its mode needs."""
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
        """Return each mode's values of a metric, by repetition and line."""
        return {
            mode: {each.block: v for each in own if (v := each.value(metric)) is not None}
            for mode, own in self.by_mode.items()
        }


def group_into_cases(
    trials: Iterable[Trial], modes: ModeStyles, load_profile: ProfileLoader
) -> list[Case]:
    folders = grouped(trials, _origin)
    names = _short_names(list(folders))
    cases: list[list[SessionData]] = []
    for origin, own in folders.items():
        for session in _sessions(origin, names[origin], own, load_profile):
            if case := next((each for each in cases if _completes(session, each)), None):
                case.append(session)
            else:
                cases.append([session])
    return [Case(sessions, modes) for sessions in cases]


def grouped(items: Iterable[_T], key: Callable[[_T], _K]) -> dict[_K, list[_T]]:
    groups: dict[_K, list[_T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def bag_name(trial: Trial) -> str:
    """Return a bag's path in its session, such as trials/MODE_1, or a recording's file name."""
    origin, folder = _origin(trial), trial.path.parent
    return folder.relative_to(origin).as_posix() if origin in folder.parents else trial.path.name


def _origin(trial: Trial) -> Path:
    if trial.session:
        return trial.session
    # Bags that were copied without their profile are still known by their layout.
    kinds = trial.path.parent.parent
    return kinds.parent if kinds.name == trial.kind else trial.path


def _short_names(paths: Sequence[Path]) -> dict[Path, str]:
    """Name each path by its shortest unique ending, so that a report reveals no whole path."""
    parts = 1
    while len({path.parts[-parts:] for path in paths}) < len(paths):
        parts += 1
    return {path: Path(*path.parts[-parts:]).as_posix() for path in paths}


def _sessions(
    origin: Path, name: str, trials: Sequence[Trial], load_profile: ProfileLoader
) -> list[SessionData]:
    """Group a folder's trials into sessions: one per participant, real and simulated apart."""
    saved, journal, notes = None, Journal(origin), []
    try:
        saved = load_profile(origin / PROFILE_NAME) if (origin / PROFILE_NAME).exists() else None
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
    # By length too, so that NAME_10 comes after NAME_9.
    in_order = sorted(trials, key=lambda each: (each.started, len(str(each.path)), each.path))
    for (code, simulated), own in grouped(in_order, whose).items():
        carried = [each.provenance.profile for each in own if each.provenance]
        profiles = [each for each in (*carried, saved) if each and each.code == code]
        foreign = []
        if saved and saved.code != code:
            foreign.append(f"{PROFILE_NAME} was not used: it is of {saved.code}, not of {code}.")
        profile = profiles[-1] if profiles else None
        sessions.append(SessionData(name, code, simulated, own, profile, journal, notes + foreign))
    return sessions


def _local(error: ArmSupportError, folder: Path) -> str:
    return str(error).replace(f"{folder}/", "")


def _completes(session: SessionData, others: Sequence[SessionData]) -> bool:
    """True if all these sessions simulate one person, and each is in a different mode."""
    everyone = [session, *others]
    modes = [{attempt.trial.mode for attempt in each.counted} for each in everyone]
    return (
        all(each.simulated and each.participant == session.participant for each in everyone)
        and all(len(own) == 1 for own in modes)
        and modes[0] not in modes[1:]
    )
