"""The commands `train` and `evaluate`, which fit a model to recordings and score it.

For each kind of model, a family of modes names a trainer as "module" or "module:object". A trainer
has `train` and `evaluate`, and lists their options in `TRAIN_OPTIONS` and `EVALUATE_OPTIONS`.
"""

import argparse
import json
import pkgutil
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from arm_support.cli.options import checked_options, paths_and_assignments
from arm_support.errors import ArmSupportError, unknown
from arm_support.modes import registry
from arm_support.parameters import Settings
from arm_support.storage.models import check_destination, read_model, write_model


def train(arguments: argparse.Namespace) -> None:
    """Fit a model to recordings."""
    kind = module_for(arguments.kind)
    files, options = _files_and_options(arguments, kind.TRAIN_OPTIONS)
    out = arguments.out
    check_destination(out)
    model, summary = kind.train(files, options)
    kept = write_model(out, model)
    print(summary)
    print(f"The model is in {out}." + (f" The earlier one is kept as {kept}." if kept else ""))


def module_for(kind: str) -> Any:
    """Import the module or object that trains and evaluates this kind of model."""
    if kind not in (kinds := registry.model_kinds()):
        raise unknown("kind of model", kind, kinds)
    return pkgutil.resolve_name(kinds[kind])


def _files_and_options(
    arguments: argparse.Namespace, groups: Iterable[type[Settings]]
) -> tuple[list[Path], dict[str, object]]:
    """Return the recordings on the command line, and its options checked against `groups`."""
    files, assignments = paths_and_assignments([*arguments.files, *arguments.assignments])
    if not files:
        raise ArmSupportError("No recording is named. Give bags or .npz files.")
    return files, checked_options(assignments, groups)


def evaluate(arguments: argparse.Namespace) -> None:
    """Score a trained model on recordings."""
    model = read_model(arguments.model)
    kind = module_for(model.kind)
    figures, summary = kind.evaluate(model, *_files_and_options(arguments, kind.EVALUATE_OPTIONS))
    print(json.dumps(figures, allow_nan=False) if arguments.json else summary)
