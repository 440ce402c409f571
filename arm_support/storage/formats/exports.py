"""Recognises which program exported a table, and reads it in that program's layout."""

import re
from collections import Counter
from dataclasses import replace
from itertools import zip_longest

import numpy as np

from arm_support.storage.formats import opensignals, plain
from arm_support.storage.formats.cells import EMPTY, Notation, is_number
from arm_support.storage.formats.columns import Heading, parse_columns
from arm_support.storage.formats.grid import Grid, fill_rightwards
from arm_support.storage.formats.series import columns_to_channels
from arm_support.storage.formats.source import Channel
from arm_support.storage.formats.units import split_heading

_EMGWORKS_HEADER = r"^\W*X ?\[s\]"
_EMGWORKS_LABEL = re.compile(
    r"Label: (.*?) Sampling frequency: (\d+[.,]?\d*(?:e[-+]?\d+)?) "
    r"Number of points: (\d+).*? Unit: ?(.*?) ?Domain Unit",
    re.IGNORECASE,
)
_DISCOVER_RATES = r"\d\s*Hz\W*([,;\t|]|$)"
_VICON_SECTION = re.compile(
    r"\W*(Devices|Trajectories|Model Outputs|Joints|Segments|Events)\W*", re.IGNORECASE
)
_VICON_HEADER = re.compile(r"^\W*Frame\W+Sub ?Frame", re.IGNORECASE)
_OPENBCI_UNITS = {"exg": "uV", "acc": "g"}
_BIOSPPY_FIELD = re.compile(r"\W*(\w+):=\s*(.*?)[\s,;\"]*")


def read_table(grid: Grid) -> list[Channel]:
    """Read a table in the first layout whose patterns all occur in it, or else as a plain one."""
    for read, patterns in (
        (_emgworks, [_EMGWORKS_HEADER, r"Label:.*Sampling frequency"]),
        (_discover, [r"Application:.*Trigno Discover"]),
        (_vicon, [f"^{_VICON_SECTION.pattern}$", _VICON_HEADER.pattern]),
        (opensignals.read, [r"^\W*OpenSignals Text File"]),
        (_openbci, [r"^\W*OpenBCI Raw"]),
        (_biosppy, [r"^\W*Simple Text Format"]),
    ):
        if all(grid.find(pattern) is not None for pattern in patterns):
            return read(grid)
    return plain.read(grid)


def _emgworks(grid: Grid) -> list[Channel]:
    """Read Delsys EMGworks CSV: a line about each channel, then a time column beside each."""
    header = grid.find(_EMGWORKS_HEADER) or 0
    lines = (" ".join(line.split()) for line in grid.lines[:header])
    labels = {match[1].casefold(): match for match in map(_EMGWORKS_LABEL.search, lines) if match}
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


def _discover(grid: Grid) -> list[Channel]:
    """Read Delsys Trigno Discover CSV: rows of sensors, modes, signals and rates, then samples."""
    rate_row = grid.find(_DISCOVER_RATES) or 0
    above = [row for row in grid.filled(0, rate_row) if "mode:" not in grid.lines[row].casefold()]
    if len(above) < 3:
        raise grid.source.error("lacks Trigno Discover's row of rates in Hz. Export it again.")
    sensors, signals, rates = (grid.cells(row) for row in (*above[-2:], rate_row))
    # Without their serial numbers.
    sensors = [re.sub(r"\s*\(\d+\)$", "", each) for each in fill_rightwards(sensors, len(signals))]
    is_emg = [bool(re.match(r"emg(?!.*time)", each, re.IGNORECASE)) for each in signals]
    muscles = Counter(sensor for sensor, emg in zip(sensors, is_emg, strict=True) if emg)

    headings = {}
    for place, (text, rate) in enumerate(zip_longest(signals, rates[: len(signals)], fillvalue="")):
        sensor, (signal, unit) = sensors[place], split_heading(text)
        name = sensor if is_emg[place] and muscles[sensor] == 1 else f"{sensor}: {signal}"
        headings[place] = Heading(name, unit, _rate_in_cell(rate))
    # Later versions add a row of sampling intervals.
    below = grid.filled(rate_row + 1, rate_row + 10)
    start = next((row for row in below if any(map(is_number, grid.cells(row)))), rate_row + 1)
    return columns_to_channels(grid.source, parse_columns(grid, headings, len(signals), start))


def _rate_in_cell(cell: str) -> float:
    number = cell.casefold().removesuffix("hz").strip()
    mark = "." if number.rfind(".") > number.rfind(",") else ","
    return Notation(mark, grouped=True).value(number) if is_number(number) else 0.0


def _vicon(grid: Grid) -> list[Channel]:
    """Read the Devices section of a Vicon Nexus CSV, naming channels as Nexus's C3D files do."""
    source = grid.source
    found = enumerate(map(_VICON_SECTION.fullmatch, grid.lines))
    sections = {row: match[1].title() for row, match in found if match}
    start = next((row for row, title in sections.items() if title == "Devices"), None)
    if start is None:
        raise source.error("has no Devices section. Export the analog devices from Nexus, too.")
    stop = next((row for row in sections if row > start), None)
    source.left_out("as other sections", (sections[row] for row in sections if row != start))
    rows = grid.filled(start + 1, stop)
    at = next((at for at, row in enumerate(rows[:-2]) if _VICON_HEADER.match(grid.lines[row])), 0)
    if at < 2 or not is_number((grid.cells(rows[0]) or [""])[0]):
        raise source.error(
            "lacks the rate, the devices, Frame and Sub Frame, or the samples in its Devices "
            "section. Export it again."
        )

    rate_hz = plain.stated_rate([f"rate {grid.cells(rows[0])[0]}"])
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


def _openbci(grid: Grid) -> list[Channel]:
    """Read the OpenBCI GUI's text files, timed by the sample counter and not by the PC's stamps."""
    header = grid.find(r"^\W*Sample\sIndex")
    if header is None:
        raise grid.source.error(
            "has no row of column names, as from an OpenBCI GUI before version 5. "
            "Add one: Sample Index, EXG Channel 0, and so on."
        )
    names, rate_hz = grid.cells(header), plain.stated_rate(grid.lines[:header])
    headings = {
        place: Heading(name, _OPENBCI_UNITS.get(name[:3].casefold(), ""), rate_hz)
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


def _biosppy(grid: Grid) -> list[Channel]:
    """Read BioSPPy's simple text format: `# name:= value` lines, then the samples."""
    layout = plain.find_layout(grid)
    found = map(_BIOSPPY_FIELD.fullmatch, grid.lines[: layout.start])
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
