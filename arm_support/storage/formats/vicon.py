"""Reads the Devices section of a Vicon Nexus CSV, naming channels as Nexus's C3D files do."""

import re
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from arm_support.storage.formats.cells import is_number
from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.columns import Heading, parse_columns
from arm_support.storage.formats.grid import Grid, fill_rightwards
from arm_support.storage.formats.plain import stated_rate
from arm_support.storage.formats.series import columns_to_channels

_SECTION = re.compile(
    r"\W*(Devices|Trajectories|Model Outputs|Joints|Segments|Events)\W*", re.IGNORECASE
)
_HEADER = re.compile(r"^\W*Frame\W+Sub ?Frame", re.IGNORECASE)


def matches(grid: Grid) -> bool:
    patterns = (f"^{_SECTION.pattern}$", _HEADER.pattern)
    return all(grid.find(pattern) is not None for pattern in patterns)


def read(grid: Grid) -> list[Channel]:
    source = grid.source
    found = enumerate(map(_SECTION.fullmatch, grid.lines))
    sections = {row: match[1].title() for row, match in found if match}
    start = next((row for row, title in sections.items() if title == "Devices"), None)
    if start is None:
        raise source.error("has no Devices section. Export the analog devices from Nexus, too.")
    stop = next((row for row in sections if row > start), None)
    source.left_out("as other sections", (sections[row] for row in sections if row != start))
    rows = grid.filled(start + 1, stop)
    at = next((at for at, row in enumerate(rows[:-2]) if _HEADER.match(grid.lines[row])), 0)
    if at < 2 or not is_number((grid.cells(rows[0]) or [""])[0]):
        raise source.error(
            "lacks the rate, the devices, Frame and Sub Frame, or the samples in its Devices "
            "section. Export it again."
        )

    rate_hz = stated_rate([f"rate {grid.cells(rows[0])[0]}"])
    devices, signals, units = (grid.cells(row) for row in rows[at - 1 : at + 2])
    has_units, width = not any(map(is_number, units)), len(signals)
    described = zip_longest(signals, fill_rightwards(devices, width), units[: width * has_units])
    headings = {}
    for place, (signal, device, unit) in enumerate(described):
        output = device.rpartition(" - ")[2] if place > 1 else ""
        headings[place] = Heading(f"{output}.{signal}" if output else signal, unit or "", rate_hz)
    columns = parse_columns(grid, headings, width, rows[at + 1 + has_units], stop)
    if [each.place for each in columns[:2]] != [0, 1]:
        raise source.error("has no numbers under Frame and Sub Frame. Export it again.")
    frame, part, *columns = columns
    parts = part.values[np.isfinite(part.values)].max(initial=0) + 1
    counter = replace(frame, values=frame.values * parts + part.values)
    return columns_to_channels(source, [counter, *columns])
