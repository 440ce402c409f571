"""`arm-support train`: fits a model to recordings.

A family names a module for each kind of model. It has `train` and `evaluate`, and their groups of
options in `TRAIN_OPTIONS` and `EVALUATE_OPTIONS`.
"""

import argparse
import importlib
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from arm_support.cli.options import checked_options, paths_and_assignments
from arm_support.errors import ArmSupportError, unknown
from arm_support.modes import registry
from arm_support.parameters import Settings
from arm_support.storage.models import check_destination, write_model


def run(arguments: argparse.Namespace) -> None:
    kind = module_for(arguments.kind)
    files, options = files_and_options(arguments, kind.TRAIN_OPTIONS)
    out = arguments.out
    check_destination(out)
    model, summary = kind.train(files, options)
    kept = write_model(out, model)
    print(summary)
    print(f"The model is in {out}." + (f" The earlier one is kept as {kept}." if kept else ""))


def module_for(kind: str) -> ModuleType:
    """Import the module that trains and evaluates this kind of model."""
    if kind not in (kinds := registry.model_kinds()):
        raise unknown("kind of model", kind, kinds)
    return importlib.import_module(kinds[kind])


def files_and_options(
    arguments: argparse.Namespace, groups: Iterable[type[Settings]]
) -> tuple[list[Path], dict[str, object]]:
    """Return the recordings on the command line, and its options checked against `groups`."""
    files, assignments = paths_and_assignments([*arguments.files, *arguments.assignments])
    if not files:
        raise ArmSupportError("No recording is named. Give bags or .npz files.")
    return files, checked_options(assignments, groups)
