"""Reads BioSPPy's simple text format: `# name:= value` lines, then the samples."""

import re
from dataclasses import replace

from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.columns import parse_columns
from arm_support.storage.formats.grid import Grid
from arm_support.storage.formats.plain import find_layout
from arm_support.storage.formats.series import columns_to_channels

_FIELD = re.compile(r"\W*(\w+):=\s*(.*?)[\s,;\"]*")


def matches(grid: Grid) -> bool:
    return grid.find(r"^\W*Simple Text Format") is not None


def read(grid: Grid) -> list[Channel]:
    layout = find_layout(grid)
    found = map(_FIELD.fullmatch, grid.lines[: layout.start])
    fields = {match[1].casefold(): match[2] for match in found if match}
    labels, bits = fields.get("labels", "").split("\t"), fields.get("resolution", "")

    columns = parse_columns(grid, layout.headings, layout.width, layout.start)
    for column in columns:
        if len(labels) == layout.width and labels[column.place]:
            column.heading = replace(column.heading, name=labels[column.place].strip())
        # The resolution stays in the header of a signal that was converted or filtered.
        if re.fullmatch(r"\d\d?", bits) and column.holds_counts() and not column.heading.unit:
            column.heading = replace(
                column.heading, unit="counts", limits=(0.0, 2.0 ** int(bits) - 1)
            )
    return columns_to_channels(grid.source, columns)
