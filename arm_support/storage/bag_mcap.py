"""Reads an MCAP file front to back, and recovers what it can of a truncated or damaged one.

The layout is that of mcap.dev/spec. The `mcap` library makes an object of every message and
stops at the first flaw; here a chunk's messages are located all at once from its indexes.
"""

import re
import struct
import zlib
from collections.abc import Iterator
from typing import BinaryIO

import lz4.frame
import numpy as np
import zstandard

from arm_support.errors import ArmSupportError
from arm_support.storage.bag_records import (
    LARGEST_RECORD,
    BagTopic,
    FileInfo,
    Records,
    check_size,
    gather,
)

MAGIC = b"\x89MCAP0\r\n"
_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK, _MESSAGE_INDEX = range(2, 8)
_METADATA, _DATA_END, _FIRST_PRIVATE = 0x0C, 0x0F, 0x80
_RECORD = struct.Struct("<BQ")  # opcode, length
_MESSAGE_HEAD = struct.Struct("<H4xq8x")  # channel, time of receipt
_MESSAGE_RECORD = np.dtype(
    {
        "names": ["opcode", "length", "channel", "sequence", "received", "published"],
        "formats": ["u1", "<i8", "<u2", "<u4", "<i8", "<i8"],
    }
)
_CHUNK_HEAD = struct.Struct("<16xQII")  # unpacked size, checksum, length of the compression's name
_TAIL = struct.Struct("<9xQ8xI8s")  # the footer's start and checksum of the summary; the magic
_LONGEST_CHUNK_HEAD = _CHUNK_HEAD.size + 4 + 8
_CHUNK_START = re.compile(rb"\x06.{4}\0{4}.{20}\0{4}.{4}(\x04\0{3}zstd|\x03\0{3}lz4|\0{4})", re.S)
_PIECE = 2**20  # bytes


class _Damaged(ValueError):
    pass


class McapFile:
    def __init__(self, file: BinaryIO, info: FileInfo) -> None:
        self._file, self._info = file, info
        self._size = file.seek(0, 2)
        self._schemas: dict[int, tuple[str, str]] = {}
        self._zstd = zstandard.ZstdDecompressor()

    def records(self) -> Iterator[Records]:
        self._read_summary()
        loose: list[tuple[int, int, bytes]] = []
        refusal = None
        offset = handed_over = len(MAGIC)
        while offset < self._size:
            try:
                opcode, length = _RECORD.unpack(self._read(offset, _RECORD.size))
                if opcode in (_DATA_END, _FOOTER) and length in (4, 20):
                    break
                if loose and (opcode == _CHUNK or offset - handed_over > _PIECE):
                    yield Records.of(loose)
                    loose, handed_over = [], offset
                if opcode == _CHUNK:
                    records, offset = self._chunk(offset + _RECORD.size, length)
                    yield records
                else:
                    offset = self._loose_record(opcode, offset + _RECORD.size, length, loose)
            except (ValueError, struct.error):
                offset = self._next_chunk(offset + 1)
                self._info.damaged += offset < self._size or not self._info.cut_short
            except ArmSupportError as too_large:
                offset, refusal = self._next_chunk(offset + 1), too_large
        yield Records.of(loose)
        if refusal:
            raise refusal

    def _read(self, offset: int, size: int) -> bytes:
        self._file.seek(offset)
        return self._file.read(size)

    def _read_summary(self) -> None:
        """Read the channels from the summary, in case the chunk that declares them is damaged."""
        tail = self._read(max(self._size - _TAIL.size, 0), _TAIL.size)
        start, checksum, magic = _TAIL.unpack(tail.rjust(_TAIL.size))
        self._info.cut_short = magic != MAGIC or self._size < _TAIL.size
        if not self._info.cut_short and start and 0 < self._size - start < LARGEST_RECORD:
            summary = self._read(start, self._size - start - len(MAGIC) - 4)
            if checksum in (0, zlib.crc32(summary)):
                self._walk(summary)

    def _loose_record(
        self, opcode: int, start: int, length: int, messages: list[tuple[int, int, bytes]]
    ) -> int:
        if start + length > self._size or not (0 < opcode < _DATA_END or opcode >= _FIRST_PRIVATE):
            raise _Damaged
        if opcode == _MESSAGE_INDEX:  # so what came before it was a chunk once
            raise _Damaged
        if opcode in (_MESSAGE, _SCHEMA, _CHANNEL, _METADATA):
            check_size(length, "A record")
            self._take(opcode, self._file.read(length), messages)
        return start + length

    def _chunk(self, start: int, length: int) -> tuple[Records, int]:
        """Return a chunk's messages, and the offset of the record after its indexes."""
        head = self._file.read(_LONGEST_CHUNK_HEAD)
        size, checksum, name_length = _CHUNK_HEAD.unpack_from(head)
        compression = head[_CHUNK_HEAD.size :][:name_length]
        (packed_size,) = struct.unpack_from("<Q", head, _CHUNK_HEAD.size + name_length)
        if length != _CHUNK_HEAD.size + name_length + 8 + packed_size:
            raise _Damaged
        check_size(max(size, packed_size), "A chunk")
        end = start + length
        data = self._unpack(self._read(end - packed_size, packed_size), compression, size)
        if end > self._size:
            return self._walk(data), end
        if len(data) != size or checksum not in (0, zlib.crc32(data)):
            raise _Damaged
        indexes, end = self._indexes(end)
        if records := _indexed(data, indexes):
            return records, end
        return self._walk(data, whole=True), end

    def _unpack(self, packed: bytes, compression: bytes, size: int) -> bytes:
        """Decompress a chunk, or as much of it as a truncated file holds."""
        try:
            if compression == b"zstd":
                return self._zstd.stream_reader(packed, read_across_frames=True).read(size)
            if compression == b"lz4":
                return lz4.frame.LZ4FrameDecompressor().decompress(packed, size)
        except (zstandard.ZstdError, RuntimeError):
            raise _Damaged from None
        if compression:
            raise _Damaged
        return packed

    def _indexes(self, offset: int) -> tuple[bytes, int]:
        """Return the entries of the message indexes at this offset, and the offset after them."""
        entries = []
        while len(head := self._file.read(_RECORD.size + 6)) == _RECORD.size + 6:
            opcode, length, size = struct.unpack("<BQ2xI", head)
            if opcode != _MESSAGE_INDEX or length != 6 + size or size > LARGEST_RECORD:
                break
            entries.append(self._file.read(size))
            offset += _RECORD.size + length
        return b"".join(entries), offset

    def _walk(self, data: bytes, whole: bool = False) -> Records:
        """Parse records one by one, up to the first that is damaged, and return the messages."""
        messages: list[tuple[int, int, bytes]] = []
        offset = 0
        try:
            while offset < len(data):
                opcode, length = _RECORD.unpack_from(data, offset)
                start, offset = offset + _RECORD.size, offset + _RECORD.size + length
                if offset > len(data) or opcode == 0:
                    raise _Damaged
                self._take(opcode, data[start:offset], messages)
        except (ValueError, struct.error):
            self._info.damaged += whole
        return Records.of(messages)

    def _take(self, opcode: int, body: bytes, messages: list[tuple[int, int, bytes]]) -> None:
        if opcode == _MESSAGE:
            channel, received = _MESSAGE_HEAD.unpack_from(body)
            messages.append((channel, received, body[_MESSAGE_HEAD.size :]))
        elif opcode == _SCHEMA:
            (number,) = struct.unpack_from("<H", body)
            name, encoding, definition = _strings(body[2:], 3)
            self._schemas[number] = name, definition if encoding == "ros2msg" else ""
        elif opcode == _CHANNEL:
            number, schema = struct.unpack_from("<HH", body)
            (topic,) = _strings(body[4:], 1)
            self._info.topics[number] = BagTopic(topic, *self._schemas.get(schema, ("", "")))
        elif opcode == _METADATA and _strings(body, 1) == ["arm_support"]:
            words = _strings(body[4 + len("arm_support") + 4 :])
            self._info.provenance = dict(zip(words[::2], words[1::2], strict=True))

    def _next_chunk(self, offset: int) -> int:
        """Return the offset of the next thing that looks like a chunk, or the file's size."""
        overlap = _RECORD.size + _LONGEST_CHUNK_HEAD
        for start in range(offset, self._size, _PIECE):
            if match := _CHUNK_START.search(self._read(start, _PIECE + overlap)):
                return start + match.start()
        return self._size


def _indexed(data: bytes, entries: bytes) -> Records | None:
    """Locate a chunk's messages from index `entries`; None unless they fill the chunk exactly."""
    offsets = np.sort(np.frombuffer(entries, "<i8", len(entries) // 8)[1::2], kind="stable")
    size = _MESSAGE_RECORD.itemsize
    if len(offsets) == 0 or offsets[0] != 0 or offsets[-1] > len(data) - size:
        return None
    heads = gather(data, f"V{size}", offsets).view(_MESSAGE_RECORD)
    starts, ends = offsets + size, offsets + _RECORD.size + heads["length"]
    adjoin = ends[-1] == len(data) and (ends[:-1] == offsets[1:]).all()
    if not adjoin or (starts > ends).any() or (heads["opcode"] != _MESSAGE).any():
        return None
    return Records(data, heads["channel"].astype(np.int64), heads["received"].copy(), starts, ends)


def _strings(data: bytes, count: int | None = None) -> list[str]:
    """Parse `count` length-prefixed strings, or all of them without a `count`."""
    strings: list[str] = []
    offset = 0
    while len(strings) < count if count else offset < len(data):
        (length,) = struct.unpack_from("<I", data, offset)
        offset += 4 + length
        if offset > len(data):
            raise _Damaged
        strings.append(data[offset - length : offset].decode(errors="replace"))
    return strings
