"""Columns of numbers from a text table as people save it, and CSV that spreadsheets keep as is."""

import csv
import io
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.storage.text import read_text, write_atomically

SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "\u03bcs": 1e-6}
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}

_HEADING = re.compile(r"([^\W_]+)(?:\s*[(\[/_ ]\s*([^)\]]*?)\s*[)\]]?)?")
_ALIASES = {"time": "t"}
_HEADER_WITHIN = 100  # lines


def read_columns(path: Path, units: Mapping[str, Mapping[str, float]]) -> list[Array]:
    """The named columns, each scaled by the unit in its heading or in the row below.

    `units` gives each column's known units. Other columns, titles and blank rows are skipped.
    """
    lines = read_text(path).split("\n")
    start, delimiter, places = _find_header(lines, list(units), path)
    width = len(_cells(lines[start], delimiter))
    stated = [unit for _, unit in places]
    rows: list[list[float]] = []
    for number, line in enumerate(lines[start + 1 :], start + 2):
        cells = _cells(line, delimiter)
        if not any(cells) or line.startswith("# "):
            continue
        if any(cells[width:]):
            raise ArmSupportError(
                f"{path}, line {number} has more cells than the header. "
                "With decimal commas, separate the columns by semicolons."
            )
        wanted = [cells[column] if column < len(cells) else "" for column, _ in places]
        if not rows and all(re.fullmatch(r"[(\[]?([^\W\d]+|-)[)\]]?", cell) for cell in wanted):
            stated = [cell.strip("()[]-").casefold() for cell in wanted]
            continue
        where = f"{path}, line {number}"
        rows.append([_number(cell, name, where) for cell, name in zip(wanted, units, strict=True)])
    if not rows:
        raise ArmSupportError(f"{path} has no numbers below its header.")

    columns = []
    for (name, known), unit, column in zip(units.items(), stated, np.array(rows).T, strict=True):
        if unit and unit not in known:
            raise ArmSupportError(
                f"{path}: column {name} is in '{unit}'. Give it in one of: {', '.join(known)}."
            )
        columns.append(column * known.get(unit, 1.0))
    return columns


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return line.split()
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        cells = [line]
    return [cell.strip() for cell in cells]


def _find_header(
    lines: Sequence[str], names: Sequence[str], path: Path
) -> tuple[int, str, list[tuple[int, str]]]:
    """Its line, the delimiter, and for each name its column and unit."""
    for index, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in "\t;,| ":
            found: dict[str, list[tuple[int, str]]] = {}
            for column, cell in enumerate(_cells(line.lstrip("# "), delimiter)):
                if match := _HEADING.fullmatch(cell.casefold()):
                    name = _ALIASES.get(match[1], match[1])
                    found.setdefault(name, []).append((column, match[2] or ""))
            if all(name in found for name in names):
                return index, delimiter, [_only(name, found[name], path) for name in names]
    raise ArmSupportError(f"{path} has no header with the columns {', '.join(names)}. Add one.")


def _only(name: str, candidates: list[tuple[int, str]], path: Path) -> tuple[int, str]:
    """`x` beside `x_target` is the plain one."""
    plain = [each for each in candidates if not each[1]] or candidates
    if len(plain) > 1:
        raise ArmSupportError(f"{path} has more than one column {name}. Rename all but one.")
    return plain[0]


def _number(cell: str, column: str, where: str) -> float:
    try:
        number = float(cell.replace(",", ".").replace("\u2212", "-").removeprefix("'"))
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise ArmSupportError(
            f"{where}: {column} is {cell!r}, not a plain number. Correct or delete that row."
        )
    return number


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([header, *([_inert(cell) for cell in row] for row in rows)])
    content = text.getvalue()
    # Excel reads UTF-8 only behind a mark, which other readers need not meet in plain ASCII.
    write_atomically(path, content, "utf-8" if content.isascii() else "utf-8-sig")


def _inert(cell: object) -> object:
    """A spreadsheet would run text that begins like a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
