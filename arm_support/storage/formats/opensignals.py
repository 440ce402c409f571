"""Reads PLUX OpenSignals, as text or HDF5. Raw values stay in converter counts."""

import json
import re
from typing import Any

import numpy as np

from arm_support.storage.formats import timing
from arm_support.storage.formats.columns import Heading, parse_columns
from arm_support.storage.formats.grid import Grid
from arm_support.storage.formats.series import columns_to_channels
from arm_support.storage.formats.source import Channel, Source, as_text


def read(grid: Grid) -> list[Channel]:
    source, row = grid.source, grid.find(r"^\W*#\s*\{") or 0
    with source.parsing("OpenSignals"):
        line = grid.lines[row]
        text = line[line.index("{") : line.rindex("}") + 1]
        # A spreadsheet quotes the line and doubles the quotes within.
        devices = json.loads(text.replace('""', '"') if line.startswith('"') else text).values()
        headings: dict[int, Heading] = {}
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            headings |= enumerate(_headings(device), len(headings))
    start = (grid.find("EndOfHeader") or row) + 1
    columns = parse_columns(grid, headings, len(headings), start)

    idle = {}
    for column in columns:
        if column.heading.limits and not column.holds_counts():  # exported as converted
            column.heading = Heading(column.heading.name, "", column.heading.rate_hz)
        if re.fullmatch(r"DI|[IO]\d", column.heading.name) and np.ptp(column.values) == 0:
            idle[column.place] = column.heading.name
    source.left_out("as digital lines that never change", idle.values())
    return columns_to_channels(source, [each for each in columns if each.place not in idle])


def _headings(device: dict[str, Any]) -> list[Heading]:
    """Return the headings of one device's columns, of which the analog ones come last."""
    rate_hz, labels = float(device["sampling rate"]), device["label"]
    analog = zip(labels, device["sensor"], device["resolution"][-len(labels) :], strict=True)
    return [Heading(name, "", rate_hz) for name in device["column"][: -len(labels)]] + [
        Heading(_name(label, sensor), "counts", rate_hz, _limits(bits))
        for label, sensor, bits in analog
    ]


def read_hdf5(source: Source) -> list[Channel]:
    h5py, channels = source.library("h5py"), list[Channel]()
    with source.parsing("HDF5"), h5py.File(source.path, "r") as file:
        devices = [each for each in file.values() if "sampling rate" in each.attrs]
        if not devices:
            raise source.error(
                "is HDF5, but from neither OpenSignals nor MATLAB. Export it as CSV."
            )
        source.check_values(sum(each.size for one in devices for each in one["raw"].values()))
        for device in devices:
            raw, rate_hz = device["raw"], float(device.attrs["sampling rate"])
            keys = sorted(set(raw) - {"nSeq"}, key=lambda key: (len(key), key))
            counts = np.ravel(raw["nSeq"]).astype(float)
            places = timing.indices_from_counter(source, counts, lambda _: None)
            for key, bits in zip(keys, device.attrs["resolution"][-len(keys) :], strict=True):
                label, sensor = (as_text(raw[key].attrs.get(n) or "") for n in ("label", "sensor"))
                values = np.ravel(raw[key]).astype(float)
                samples = timing.with_gaps(source, values, places, len(keys))
                name = _name(label or key, sensor)
                channels.append(Channel(name, "counts", rate_hz, samples, _limits(bits)))
    return channels


def _name(label: str, sensor: str) -> str:
    return label if sensor[:3] in ("", "EMG", "RAW") else f"{label} {sensor}"


def _limits(bits: int) -> tuple[float, float]:
    return 0.0, 2.0 ** int(bits) - 1
