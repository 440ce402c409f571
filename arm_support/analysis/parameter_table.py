"""The report's table of the software version, devices and main parameters of each mode."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from arm_support.analysis.cases import Case, grouped
from arm_support.analysis.page import Column, Page
from arm_support.control.mode import Mode
from arm_support.parameters import Settings, parameters_of
from arm_support.safety import arm_controller
from arm_support.signals.emg import EnvelopeSettings
from arm_support.storage.provenance import Provenance

# The title of each parameter's row, by its name.
Titles = dict[str, str]
# Chooses the rows for a mode, given the parameters in one of its bags.
MainParameters = Callable[[Mode, Mapping[str, Any]], Titles]


def titles(groups: Iterable[type[Settings]], *names: str) -> Titles:
    """Return a row title, such as `mass (kg)`, for each named parameter of `groups`."""
    declared = parameters_of(groups)
    return {name: f"{name} ({declared[name].unit})".removesuffix(" ()") for name in names}


ADMITTANCE = titles(arm_controller.SETTINGS, "mass", "damping", "yaw_inertia", "yaw_damping")
ADMITTANCE |= titles(arm_controller.SETTINGS, "dead_band", "max_speed", "max_force")
FILTERS = titles([EnvelopeSettings], "highpass_hz", "mains_hz")
ENVELOPE = FILTERS | titles([EnvelopeSettings], "envelope_hz")
_DEVICES = {"emg": "EMG source", "ft": "Force sensor", "robot": "Robot"}


def add_parameters(page: Page, case: Case, main: Mapping[Mode, MainParameters]) -> None:
    known = [each.provenance for each in case.trials if each.provenance and each.kind == "trials"]
    known.sort(key=lambda each: case.modes.order(each.mode))
    by_mode = grouped(((each.mode, _settings(each, main)) for each in known), lambda e: e[0])
    if not by_mode:
        return
    columns = [[settings for _, settings in own] for own in by_mode.values()]
    rows = [
        [title, *(_distinct(bag.get(title, "") for bag in bags) for bags in columns)]
        for title in dict.fromkeys(title for bags in columns for bag in bags for title in bag)
    ]
    page.heading("Software and parameters", 4)
    page.table(
        "parameters",
        [Column("parameter", "Parameter"), *(Column(m, case.modes.title(m), "g") for m in by_mode)],
        rows,
        "As each scored bag began. Where bags differ, all their values are given.",
    )


def _settings(provenance: Provenance, main: Mapping[Mode, MainParameters]) -> dict[str, str]:
    """Return one bag's version, devices and main parameters as text, keyed by row title."""
    values, mode = provenance.parameters, next((m for m in main if m.name == provenance.mode), None)
    rows = _DEVICES | (main[mode](mode, values) if mode else {})
    return {"Version of arm_support": provenance.software_version} | {
        title: format(values[name], "g" if isinstance(values[name], float) else "")
        for name, title in rows.items()
        if name in values
    }


def _distinct(texts: Iterable[str]) -> str | None:
    return ", ".join(dict.fromkeys(filter(None, texts))) or None
