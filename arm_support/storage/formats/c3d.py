"""Reads the analog channels of a C3D file."""

from typing import Any

import numpy as np

from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.source import Source


def read(source: Source) -> list[Channel]:
    c3d = source.library("c3d")
    with source.parsing("C3D"), source.path.open("rb") as file:
        reader = c3d.Reader(file)
        count, frames = int(reader.analog_used), int(reader.frame_count)
        if not count:
            raise source.error("has no analog channels. Export it with the devices.")
        source.check_values(frames * count * int(reader.analog_per_frame), count)
        blocks = [analog for _, _, analog in reader.read_frames(copy=False)]
        names, units = _strings(reader, "LABELS", count), _strings(reader, "UNITS", count)
        rows, rate_hz = np.hstack(blocks), float(str(np.float32(reader.analog_rate)))
    if len(blocks) < frames:
        source.note(f"The file was cut short: it holds {len(blocks)} of {frames} frames.")
    if reader.point_used:
        source.note(f"Left out: {reader.point_used} markers.")
    return [
        Channel(name, unit, rate_hz, row)
        for name, unit, row in zip(names, units, rows, strict=True)
    ]


def _strings(reader: Any, name: str, count: int) -> list[str]:
    """Return `count` strings of an ANALOG parameter, which C3D splits into lists of 255."""
    parameters = filter(None, (reader.get(f"ANALOG:{name}{part}") for part in ("", "2", "3")))
    texts = [str(text).strip("\0 ") for each in parameters for text in np.ravel(each.string_array)]
    return (texts + [""] * count)[:count]
