"""Reads the files whose meaning depends on the families of modes: profiles and protocols."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from arm_support import resources
from arm_support.errors import ArmSupportError, unknown
from arm_support.modes import registry
from arm_support.parameters import Parameter
from arm_support.protocols.protocol_file import build_protocol, check_layout
from arm_support.protocols.steps import Protocol
from arm_support.storage.profile import Profile, read_profile
from arm_support.storage.profile_entries import READERS
from arm_support.storage.text import read_yaml


def load_profile(path: Path) -> Profile:
    """Read a profile, and check also what the families of modes keep in it."""
    return checked_profile(read_profile(path), path)


def checked_profile(profile: Profile, origin: object) -> Profile:
    """Return the profile with the families' entries and parameters checked and in their types."""
    known = registry.families() if profile.entries or profile.parameters else []
    entries = {each.name: each for family in known for each in family.PROFILE_ENTRIES}
    calibrated = {name: each for family in known for name, each in family.CALIBRATED.items()}
    try:
        for name in sorted(profile.entries.keys() - entries.keys()):
            raise unknown("entry", name, [*READERS, *entries])
        for name in sorted(profile.parameters.keys() - calibrated.keys()):
            raise unknown("calibrated parameter", name, calibrated)
        for name in sorted(profile.tuning.keys() - set(registry.mode_names())):
            raise unknown("mode", name, registry.mode_names())
        for name in profile.entries:
            profile = entries[name].put(profile, entries[name].of(profile))
        values = {name: calibrated[name].check(name, v) for name, v in profile.parameters.items()}
    except ArmSupportError as error:
        raise ArmSupportError(f"{origin}: {error}") from None
    return replace(profile, parameters=values)


def load_protocol(path: Path) -> Protocol:
    """Read a protocol file. An error names the file."""
    document = read_yaml(path)
    try:
        return parse_protocol(document)
    except ArmSupportError as error:
        raise ArmSupportError(f"{path}: {error}") from None


def parse_protocol(document: Mapping[str, Any]) -> Protocol:
    """Turn the contents of a protocol file into steps of the family of its `mode`."""
    check_layout(document)
    choice = Parameter("", "", choices=tuple(registry.mode_names()))
    mode = choice.check("mode", document.get("mode", registry.DEFAULT_MODE))
    family = registry.family_of(mode)
    return build_protocol(document, mode, family.graph.modes.keys(), family.steps())


def shipped_protocol(name: str) -> Path:
    """Return the file of a protocol that comes with the package."""
    return resources.share("config") / "protocols" / f"{name}.yaml"
