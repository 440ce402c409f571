"""Reads Delsys EMGworks CSV: a line about each channel, then a time column beside each."""

import re

import numpy as np

from arm_support.storage.formats.cells import EMPTY
from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.columns import Heading, parse_columns
from arm_support.storage.formats.grid import Grid
from arm_support.storage.formats.series import columns_to_channels
from arm_support.storage.formats.units import split_heading

_HEADER = r"^\W*X ?\[s\]"
_LABEL = re.compile(
    r"Label: (.*?) Sampling frequency: (\d+[.,]?\d*(?:e[-+]?\d+)?) "
    r"Number of points: (\d+).*? Unit: ?(.*?) ?Domain Unit",
    re.IGNORECASE,
)


def matches(grid: Grid) -> bool:
    return grid.find(_HEADER) is not None and grid.find(r"Label:.*Sampling frequency") is not None


def read(grid: Grid) -> list[Channel]:
    header = grid.find(_HEADER) or 0
    lines = (" ".join(line.split()) for line in grid.lines[:header])
    labels = {match[1].casefold(): match for match in map(_LABEL.search, lines) if match}
    headings = {}
    for place, cell in enumerate(grid.cells(header)):
        name, unit = split_heading(" ".join(cell.split()))
        headings[place] = Heading(name, unit)
        if label := labels.get(name.casefold()):
            headings[place] = Heading(name, unit or label[4], float(label[2].replace(",", ".")))

    columns = parse_columns(grid, headings, len(headings), header + 1)
    end = 0
    for column in columns:
        # Some versions pad the shorter channels, and their times, with zeros.
        if column.heading.name.casefold() == "x":
            end = int(np.flatnonzero(np.nan_to_num(column.values)).max(initial=0)) + 1
            column.heading = Heading("time", "s")
        if not np.nan_to_num(column.values[end:]).any():
            column.values[end:] = EMPTY
    channels = columns_to_channels(grid.source, columns)
    for channel in channels:
        label = labels.get(channel.name.casefold())
        if label and len(channel.samples) < int(label[3]):
            grid.source.note("The file holds fewer samples than its header counts: it was cut.")
    return channels
