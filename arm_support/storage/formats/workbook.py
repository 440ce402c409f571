"""Reads a sheet of an Excel workbook as tab-separated lines, for the parser of text tables."""

import datetime
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from arm_support.errors import unknown
from arm_support.storage.formats.cells import is_ambiguous, is_number
from arm_support.storage.formats.source import Source, listing
from arm_support.storage.text import LARGEST_TEXT

MOST_ROWS = 2**20  # Excel's own limit
_GLANCE = 200  # rows


def read_lines(source: Source) -> list[str]:
    openpyxl = source.library("openpyxl")
    with source.parsing(".xlsx"), source.path.open("rb") as file:
        with zipfile.ZipFile(file) as archive:
            if sum(each.file_size for each in archive.infolist()) > LARGEST_TEXT:
                limit = f"{LARGEST_TEXT // 2**20} MiB"
                raise source.error(f"unpacks to over the limit of {limit}. Save it as CSV.")
        book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
        return list(_lines(source, _sheet(source, book.worksheets)))


def _sheet(source: Source, sheets: list[Any]) -> Any:
    if wanted := source.options.recording_sheet:
        for sheet in sheets:
            if sheet.title.strip().casefold() == wanted.strip().casefold():
                return sheet
        raise unknown("sheet", wanted, [sheet.title for sheet in sheets])
    tables = [sheet for sheet in sheets if _holds_numbers(source, sheet)] or sheets[:1]
    if len(tables) > 1:
        titles = listing(sheet.title for sheet in tables)
        raise source.error(f"has numbers on the sheets {titles}. Add recording_sheet:=NAME.")
    if len(sheets) > 1:
        source.note(f"Read the sheet '{tables[0].title}', the only one with rows of numbers.")
    return tables[0]


def _holds_numbers(source: Source, sheet: Any) -> bool:
    lines = islice(_lines(source, sheet), _GLANCE)
    return sum(any(map(is_number, line.split("\t"))) for line in lines) > 1


def _lines(source: Source, sheet: Any) -> Iterator[str]:
    sheet.reset_dimensions()  # some writers state them wrongly
    mark = "," if source.options.recording_decimal == "comma" else "."
    characters = 0
    for count, row in enumerate(sheet.iter_rows(values_only=True), 1):
        line = "\t".join(_text(value, mark) for value in row)
        # A few bytes of a sheet can stand for any number of rows, or repeat a long text.
        if count > MOST_ROWS or (characters := characters + len(line)) > LARGEST_TEXT:
            limit = f"{MOST_ROWS:,} rows or {LARGEST_TEXT // 2**20} MiB"
            raise source.error(f"has a sheet over the limit of {limit}. Save a part of it.")
        yield line


def _text(value: object, mark: str) -> str:
    if isinstance(value, float):
        # A true number is never in doubt: 1.234 becomes 1.2340.
        return (f"{value!r}0" if is_ambiguous(repr(value)) else repr(value)).replace(".", mark)
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat()
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
