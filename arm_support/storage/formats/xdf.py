"""Reads XDF, in which LabRecorder saves LSL streams."""

import io
import logging
import re
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np

from arm_support.arrays import Array
from arm_support.storage.formats import timing
from arm_support.storage.formats.source import Channel, Source

_STREAM_HEADER, _SAMPLES = 2, 3
_SHORTEST_GAP = 0.05  # s; below it, stamps jitter with the chunks that carried them


def read(source: Source) -> list[Channel]:
    pyxdf = source.library("pyxdf")
    # Its log is about clocks, which are left alone here, and about damage, which is checked first.
    logging.getLogger("pyxdf").setLevel(logging.CRITICAL)
    with source.parsing("XDF"), source.path.open("rb") as file:
        counts = _count_samples(source, file)
        file.seek(0)
        streams, _ = pyxdf.load_xdf(file, synchronize_clocks=False, dejitter_timestamps=False)
        signals = [stream for stream in streams if _is_signal(stream)]
        others = (_field(each["info"], "name") for each in streams if not _is_signal(each))
        source.left_out("as markers, irregular or empty", others)
        for stream in signals:
            if len(stream["time_stamps"]) < counts[stream["info"]["stream_id"]]:
                raise ValueError(f"samples of {_field(stream['info'], 'name')} are damaged")
        return [each for one in signals for each in _channels(source, one, len(signals) > 1)]


def _count_samples(source: Source, file: BinaryIO) -> dict[int, int]:
    """Count each stream's samples, and refuse too many before pyxdf allocates them."""
    counts, widths, values = dict[int, int](), dict[int, int](), 0
    size, end = file.seek(0, io.SEEK_END), 4
    while file.seek(end) < size:
        end = _varying(file) + file.tell()
        tag, stream = (int.from_bytes(file.read(length), "little") for length in (2, 4))
        if end > size:
            source.check_bytes(end)
            source.note("The file was cut short; its last chunk is lost.")
        elif tag == _STREAM_HEADER:
            stated = re.search(rb"<channel_count>\s*(\d+)", file.read(end - file.tell()))
            counts[stream], widths[stream] = 0, int(stated[1]) if stated else 0
            source.check_values(0, widths[stream])
        elif tag == _SAMPLES:
            count = _varying(file)
            counts[stream] += count
            source.check_values(values := values + count * max(widths[stream], 1))
    return counts


def _varying(file: BinaryIO) -> int:
    """Read an XDF variable-length integer: a byte that gives its length, then the number."""
    if (length := file.read(1)[0]) not in (1, 4, 8):
        raise ValueError(f"it is damaged at byte {file.tell()}")
    return int.from_bytes(file.read(length), "little")


def _is_signal(stream: dict[str, Any]) -> bool:
    info = stream["info"]
    regular = float(_field(info, "nominal_srate")) > 0 and len(stream["time_stamps"]) > 0
    return regular and _field(info, "channel_format") != "string"


def _channels(source: Source, stream: dict[str, Any], prefixed: bool) -> Iterator[Channel]:
    info, rows = stream["info"], stream["time_series"].T.astype(float)
    title, rate_hz = _field(info, "name"), float(_field(info, "nominal_srate"))
    places = _places(source, stream["time_stamps"], rate_hz, title)
    listed = (_field(_field(info, "desc"), "channels") or {}).get("channel", [])
    for index, row in enumerate(rows):
        described = listed[index] if len(listed) == len(rows) else {}
        label = _field(described, "label")
        name = label if label and not prefixed else f"{title}.{label or index + 1}"
        samples = timing.with_gaps(source, row, places, len(rows))
        yield Channel(name, _field(described, "unit"), rate_hz, samples)


def _places(source: Source, stamps: Array, rate_hz: float, title: str) -> timing.Indices:
    """Return each sample's index. A delay counts as a gap only if later samples never catch up."""
    lag = stamps - np.arange(len(stamps)) / rate_hz
    rises = np.diff(np.minimum.accumulate(lag[::-1])[::-1])
    lost = np.where(rises > max(_SHORTEST_GAP, 0.9 / rate_hz), np.round(rises * rate_hz), 0)
    places = timing.indices_from_steps(source, 1 + lost, lambda _: None)
    duration = stamps[-1] - stamps[0]
    if duration > 1 and abs(places[-1] / duration / rate_hz - 1) > timing.RATE_TOLERANCE:
        source.note(f"{title} declares {rate_hz:g} Hz and ran at {places[-1] / duration:.4g} Hz.")
    return places


def _field(element: Any, name: str) -> Any:
    """Return the first XML child of this name from pyxdf's nested lists, or an empty string."""
    return ((element or {}).get(name) or [""])[0] or ""
