"""Text and YAML as people save them, and files that are never left half written."""

import codecs
import os
import re
from pathlib import Path
from typing import Any

import yaml

from arm_support.errors import ArmSupportError

LARGEST_TEXT = 256 * 2**20  # bytes
LARGEST_YAML = 4 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path, largest: int = LARGEST_TEXT) -> str:
    """UTF-8, -16 or -32 with or without a mark, or else Windows-1252; lines end in \\n."""
    try:
        with path.open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > largest
            data = b"" if too_large else file.read(largest)
    except OSError as error:
        raise ArmSupportError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if too_large:
        raise ArmSupportError(
            f"{path} is over the limit of {largest // 2**20} MiB for such a file."
        )
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in data[:2]:
        encodings = ["utf-16-be" if data[0] == 0 else "utf-16-le"]
    for encoding in encodings or ["utf-8-sig", "cp1252"]:
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        if "\0" not in text:
            return re.sub(r"\r+\n?" if "\r\r\n" in text else r"\r\n?", "\n", text).rstrip("\x1a")
    raise ArmSupportError(f"{path} is not a text file. Save it as UTF-8 text.")


class _Loader(getattr(yaml, "CBaseLoader", yaml.BaseLoader)):  # type: ignore[misc]
    """Leaves every scalar as text, so that the code 007 or NO stays what was typed."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[str, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key.value, str):
                if key.value in seen:
                    problem = f"'{key.value}' is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def parse_yaml(text: str, origin: object) -> dict[str, Any]:
    """A mapping whose scalars are all text; the caller knows their types."""
    # Editors and word processors slip these into the indentation.
    text = re.sub(r"(?m)^[ \t\xa0]+", lambda m: m[0].replace("\xa0", " ").expandtabs(8), text)
    try:
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise ArmSupportError(f"{origin}{line}: {error.problem}. Correct the YAML.") from None
    except (yaml.YAMLError, RecursionError) as error:
        raise ArmSupportError(f"{origin} is not YAML: {error}") from None
    if not isinstance(document, dict):
        raise ArmSupportError(f"{origin} holds no 'name: value' lines. Is it the right file?")
    return document


def read_yaml(path: Path) -> dict[str, Any]:
    return parse_yaml(read_text(path, LARGEST_YAML), path)


def write_atomically(path: Path, text: str, encoding: str = "utf-8") -> None:
    partial = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        with partial.open("w", encoding=encoding, newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def new_folder(wanted: Path) -> Path:
    """Creates `wanted`, or `wanted`_2 and so on if it exists: nothing is overwritten."""
    wanted.parent.mkdir(parents=True, exist_ok=True)
    folder, number = wanted, 1
    while True:
        try:
            folder.mkdir()
            return folder
        except FileExistsError:
            number += 1
            folder = wanted.with_name(f"{wanted.name}_{number}")
