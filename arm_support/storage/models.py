"""Reads and writes trained models as JSON files, which hold data and never code."""

import json
import re
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from arm_support import __version__
from arm_support.decoding.model import Model
from arm_support.errors import ArmSupportError
from arm_support.signals.emg import EmgFormat
from arm_support.storage.text import read_text, write_atomically

FORMAT = "arm_support model"
VERSION = 1
_CURE = "Give a file that `arm-support train` wrote."


def read_model(path: Path, kind: str = "") -> Model:
    """Read a model. If `kind` is given, refuse a model of another kind."""
    document = _document(path)
    if document.get("version") != VERSION:
        raise ArmSupportError(
            f"{path} has format version {document.get('version')!r}, and this release reads "
            f"{VERSION}. Use the release that wrote it, or train the model again."
        )
    try:
        model = _model(document)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
        raise ArmSupportError(f"{path} is damaged ({error}). Train the model again.") from None
    if kind and model.kind != kind:
        raise ArmSupportError(
            f"{path} is a model of kind '{model.kind}'. Give one from `arm-support train {kind}`."
        )
    return model


def check_destination(path: Path) -> None:
    """Refuse to write a model over a folder, or over a file that is no model."""
    if path.is_dir():
        raise ArmSupportError(f"{path} is a folder. Name a file for the model.")
    if path.exists() and path.stat().st_size:
        try:
            _document(path)
        except ArmSupportError:
            raise ArmSupportError(f"{path} exists and is no model. Name another file.") from None


def write_model(path: Path, model: Model) -> Path | None:
    """Write a model. One already at `path` is copied to a numbered file, which is returned."""
    check_destination(path)
    text = _text(model)
    path.parent.mkdir(parents=True, exist_ok=True)
    kept = None
    if path.exists() and path.stat().st_size:
        names = (path.with_name(f"{path.stem}.{number}{path.suffix}") for number in count(1))
        kept = next(name for name in names if not name.exists())
        kept.write_bytes(path.read_bytes())
    write_atomically(path, text)
    return kept


def add_model(folder: Path, model: Model) -> Path:
    """Save a model under a new number in a session folder's `models`, and return its path."""
    paths = (folder.absolute() / "models" / f"{model.kind}_{number}.json" for number in count(1))
    write_model(path := next(each for each in paths if not each.exists()), model)
    return path


def _text(model: Model) -> str:
    head = {
        "format": FORMAT,
        "version": VERSION,
        "software": __version__,
        "kind": model.kind,
        "channels": model.format.channels,
        "rate_hz": model.format.rate_hz,
        "unit": model.format.unit,
    }
    arrays = {
        name: {"shape": np.shape(each), "values": np.ravel(each).tolist()}
        for name, each in model.arrays.items()
    }

    def lines(values: Any, indent: str) -> str:
        return ",\n".join(
            f"{indent}{json.dumps(name)}: {json.dumps(value, allow_nan=False)}"
            for name, value in values.items()
        )

    try:
        return (
            f'{{\n{lines(head, "  ")},\n  "settings": {{\n{lines(model.settings, "    ")}\n  }},\n'
            f'  "arrays": {{\n{lines(arrays, "    ")}\n  }}\n}}\n'
        )
    except ValueError:
        raise ArmSupportError(
            "Training gave numbers that are not finite. Check the EMG with `arm-support inspect`."
        ) from None


def _document(path: Path) -> dict[str, Any]:
    try:
        text = read_text(path)
    except ArmSupportError:
        if not path.is_file():
            raise
        text = ""
    try:
        # Editors and web pages slip other spaces into the indentation.
        document = json.loads(re.sub(r"(?m)^[^\S\n]+", "", text))
    except (ValueError, RecursionError):
        raise ArmSupportError(f"{path} is no model, or a damaged one. {_CURE}") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise ArmSupportError(f"{path} is no model. {_CURE}")
    return document


def _model(document: dict[str, Any]) -> Model:
    kind, unit, channels = document["kind"], document["unit"], document["channels"]
    if not isinstance(channels, list) or not channels:
        raise ValueError("it names no channels")
    if not all(isinstance(each, str) for each in (kind, unit, *channels)):
        raise ValueError("a name is no text")
    if not 0 < (rate_hz := float(document["rate_hz"])) < np.inf:
        raise ValueError("its rate is not positive")
    arrays = {}
    for name, each in document["arrays"].items():
        arrays[name] = np.array(each["values"], float).reshape(each["shape"])
        if not np.isfinite(arrays[name]).all():
            raise ValueError(f"{name} is not finite")
    return Model(
        kind, EmgFormat(tuple(channels), rate_hz, unit), arrays, dict(document["settings"])
    )
