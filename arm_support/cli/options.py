"""Splits and checks the files and `name:=value` options of a command line."""

import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from arm_support.errors import unknown
from arm_support.graphs.arguments import parse_assignments
from arm_support.parameters import Settings, parameters_of
from arm_support.storage.formats.settings import ReadingSettings


def paths_and_assignments(words: list[str]) -> tuple[list[Path], list[str]]:
    """Split words into paths and `name:=value` options, which argparse cannot tell apart."""
    assignments = [word for word in words if ":=" in word and not Path(word).exists()]
    return [Path(word) for word in words if word not in assignments], assignments


def checked_options(words: Iterable[str], groups: Iterable[type[Settings]] = ()) -> dict[str, Any]:
    """Parse `name:=value` words to typed values; allow only `groups` and `ReadingSettings`."""
    given, declared = parse_assignments(words), parameters_of([*groups, ReadingSettings])
    for name in sorted(given.keys() - declared.keys()):
        raise unknown("option", name, declared)
    return {name: declared[name].check(name, value) for name, value in given.items()}


def reading_options(words: Iterable[str]) -> ReadingSettings:
    """Return the options that say how to read a recording."""
    return ReadingSettings.pick(checked_options(words))


def warn(warnings: Iterable[str]) -> None:
    """Print each warning on standard error."""
    for warning in warnings:
        print(f"warning: {warning}", file=sys.stderr, flush=True)
