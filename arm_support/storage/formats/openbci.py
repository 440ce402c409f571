"""Reads the OpenBCI GUI's text files, timed by the sample counter and not by the PC's stamps."""

import re

from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.columns import Heading, parse_columns
from arm_support.storage.formats.grid import Grid
from arm_support.storage.formats.plain import stated_rate
from arm_support.storage.formats.series import columns_to_channels

_UNITS = {"exg": "uV", "acc": "g"}


def matches(grid: Grid) -> bool:
    return grid.find(r"^\W*OpenBCI Raw") is not None


def read(grid: Grid) -> list[Channel]:
    header = grid.find(r"^\W*Sample\sIndex")
    if header is None:
        raise grid.source.error(
            "has no row of column names, as from an OpenBCI GUI before version 5. "
            "Add one: Sample Index, EXG Channel 0, and so on."
        )
    names, rate_hz = grid.cells(header), stated_rate(grid.lines[:header])
    headings = {
        place: Heading(name, _UNITS.get(name[:3].casefold(), ""), rate_hz)
        for place, name in enumerate(names)
        if not re.match(r"timestamp|not used", name, re.IGNORECASE)
    }
    counter, *columns = parse_columns(grid, headings, len(names), header + 1)
    idle = {
        each.place: each.heading.name
        for each in columns
        if not (each.heading.unit or each.values.any())
    }
    grid.source.left_out("as all zero", idle.values())
    return columns_to_channels(
        grid.source, [counter, *(each for each in columns if each.place not in idle)]
    )
