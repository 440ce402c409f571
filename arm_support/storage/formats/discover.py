"""Reads Delsys Trigno Discover CSV: rows of sensors, modes, signals and rates, then samples."""

import re
from collections import Counter
from itertools import zip_longest

from arm_support.storage.formats.cells import Notation, is_number
from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.columns import Heading, parse_columns
from arm_support.storage.formats.grid import Grid, fill_rightwards
from arm_support.storage.formats.series import columns_to_channels
from arm_support.storage.formats.units import split_heading

_RATES = r"\d\s*Hz\W*([,;\t|]|$)"


def matches(grid: Grid) -> bool:
    return grid.find(r"Application:.*Trigno Discover") is not None


def read(grid: Grid) -> list[Channel]:
    rate_row = grid.find(_RATES) or 0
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
        headings[place] = Heading(name, unit, _rate(rate))
    # Later versions add a row of sampling intervals.
    below = grid.filled(rate_row + 1, rate_row + 10)
    start = next((row for row in below if any(map(is_number, grid.cells(row)))), rate_row + 1)
    return columns_to_channels(grid.source, parse_columns(grid, headings, len(signals), start))


def _rate(cell: str) -> float:
    number = cell.casefold().removesuffix("hz").strip()
    mark = "." if number.rfind(".") > number.rfind(",") else ","
    return Notation(mark, grouped=True).value(number) if is_number(number) else 0.0
