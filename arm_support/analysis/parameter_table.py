"""The software, devices and main parameters behind each mode's scores."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from arm_support.analysis.cases import MODES, Case, grouped, mode_order, mode_title
from arm_support.analysis.page import Column, Page
from arm_support.control.mode import Mode
from arm_support.parameters import Settings, parameters_of
from arm_support.safety import arm_controller as planar
from arm_support.signals.emg import EnvelopeSettings
from arm_support.storage.provenance import Provenance

# The title of each parameter's row, by its name.
Titles = dict[str, str]
# From a mode and a bag's parameters, those of them that shaped it.
MainParameters = Callable[[Mode, Mapping[str, Any]], Titles]


def titles(groups: Iterable[type[Settings]], *names: str) -> Titles:
    declared = parameters_of(groups)
    return {name: f"{name} ({declared[name].unit})" for name in names}


ADMITTANCE = titles(planar.SETTINGS, "mass", "damping", "yaw_inertia", "yaw_damping")
ADMITTANCE |= titles(planar.SETTINGS, "dead_band", "max_speed", "max_force")
FILTERS = titles([EnvelopeSettings], "highpass_hz", "mains_hz")
ENVELOPE = FILTERS | titles([EnvelopeSettings], "envelope_hz")
_DEVICES = {"emg": "EMG source", "ft": "Force sensor", "robot": "Robot"}


def add_parameters(page: Page, case: Case, by_family: Mapping[str, MainParameters]) -> None:
    known = [each.provenance for each in case.trials if each.provenance and each.kind == "trials"]
    known.sort(key=lambda each: mode_order(each.mode))
    by_mode = grouped(((each.mode, _settings(each, by_family)) for each in known), lambda e: e[0])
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
        [Column("parameter", "Parameter"), *(Column(m, mode_title(m), "g") for m in by_mode)],
        rows,
        "As each scored bag began. Where bags differ, all their values are given.",
    )


def _settings(provenance: Provenance, by_family: Mapping[str, MainParameters]) -> dict[str, str]:
    """One bag's values, by title."""
    values, mode = provenance.parameters, MODES.get(provenance.mode)
    main = by_family[mode.family](mode, values) if mode and mode.family in by_family else {}
    return {"Version of arm_support": provenance.software_version} | {
        title: format(values[name], "g" if isinstance(values[name], float) else "")
        for name, title in (_DEVICES | main).items()
        if name in values
    }


def _distinct(texts: Iterable[str]) -> str | None:
    return ", ".join(dict.fromkeys(filter(None, texts))) or None
