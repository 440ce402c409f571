"""Reads EDF, BDF and C3D files through their libraries, within the limits of size."""

from typing import Any

import numpy as np

from arm_support.storage.formats.source import Channel, Source


def read_edf(source: Source) -> list[Channel]:
    """Read EDF, EDF+ and BioSemi's BDF."""
    edfio = source.library("edfio")
    with source.parsing("EDF or BDF"):
        with source.path.open("rb") as file:
            header = file.read(256)
            records, count = int(header[236:244]), int(header[252:256])
            file.seek(256 + 216 * count)
            per_record = sum(int(file.read(8)) for _ in range(count))
        is_bdf = header[0] == 0xFF
        # A recorder that was never stopped leaves the number of records at -1.
        present = source.path.stat().st_size // (3 if is_bdf else 2)
        source.check_values(max(records * per_record, per_record, present), count)

        load = edfio.read_bdf if is_bdf else edfio.read_edf
        recording = load(source.path, header_encoding="latin-1")
        if recording.reserved[3:5] == "+D" and not recording.is_continuous:
            raise source.error("was recorded with pauses (EDF+D). Export each stretch by itself.")
        if recording.num_data_records < records:
            found = recording.num_data_records
            source.note(f"The file was cut short: it holds {found} of {records} records.")
        return [
            Channel(
                each.label,
                each.physical_dimension,
                each.sampling_frequency,
                each.data.astype(float),
                (min(each.physical_range), max(each.physical_range)),
            )
            for each in recording.signals
        ]


def read_c3d(source: Source) -> list[Channel]:
    """Read the analog channels of a C3D file."""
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
