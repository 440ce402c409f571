"""Writes an MCAP file, byte for byte as the `mcap` library's `Writer` does.

It exists because the library's writer slows recording down: `bench/mcap_writer.py` compares the
two. The library still lays out every record but the messages and their indexes.
"""

import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import BinaryIO

import zstandard
from mcap import records
from mcap.data_stream import RecordBuilder
from mcap.opcode import Opcode
from mcap.writer import MCAP0_MAGIC

CHUNK_SIZE = 2**20  # bytes
_MESSAGE, _INDEX = struct.Struct("<BQHIQQ"), struct.Struct("<BQHI")
_RECORD_HEAD = 9  # bytes of opcode and length


class McapWriter:
    def __init__(self, file: BinaryIO, profile: str, library: str) -> None:
        self.counts: Counter[int] = Counter()  # of the flushed messages, by channel
        self.span = (0, 0)  # the earliest and the latest of their times
        self._file, self._compress = file, zstandard.ZstdCompressor().compress
        self._schemas: list[records.Schema] = []
        self._channels: list[records.Channel] = []
        self._metadata: list[records.MetadataIndex] = []
        self._sequences: list[int] = [0]
        self._chunk = bytearray()
        # By channel, the time and the place in the chunk of each message in turn.
        self._index: defaultdict[int, list[int]] = defaultdict(list)
        self._chunk_indexes, self._chunks = bytearray(), 0
        file.write(MCAP0_MAGIC + _packed([records.Header(profile, library)]))

    def add_schema(self, name: str, encoding: str, data: bytes) -> int:
        number = len(self._schemas) + 1
        self._schemas.append(records.Schema(id=number, data=data, encoding=encoding, name=name))
        self._chunk += _packed(self._schemas[-1:])
        return number

    def add_channel(self, topic: str, encoding: str, schema: int, about: dict[str, str]) -> int:
        number = len(self._channels) + 1
        self._channels.append(records.Channel(number, topic, encoding, about, schema))
        self._chunk += _packed(self._channels[-1:])
        self._sequences.append(0)
        return number

    def add_metadata(self, name: str, entries: dict[str, str]) -> None:
        data = _packed([records.Metadata(name, entries)])
        self._metadata.append(records.MetadataIndex(self._file.tell(), len(data), name))
        self._file.write(data)

    def add_message(self, channel: int, time: int, data: bytes) -> None:
        chunk, sequence = self._chunk, self._sequences[channel]
        self._sequences[channel] = (sequence + 1) % 2**32
        self._index[channel] += (time, len(chunk))
        length = _MESSAGE.size - _RECORD_HEAD + len(data)
        chunk += _MESSAGE.pack(Opcode.MESSAGE, length, channel, sequence, time, time)
        chunk += data
        if len(chunk) > CHUNK_SIZE:
            self.flush()

    def flush(self) -> None:
        """Hand all messages so far to the operating system."""
        if self._index:
            self._write_chunk()
        self._file.flush()

    def finish(self) -> None:
        self.flush()
        self._file.write(_packed([records.DataEnd(0)]))
        statistics = records.Statistics(
            attachment_count=0,
            channel_count=len(self._channels),
            channel_message_counts=self.counts,
            chunk_count=self._chunks,
            message_count=self.counts.total(),
            message_start_time=self.span[0],
            message_end_time=self.span[1],
            metadata_count=len(self._metadata),
            schema_count=len(self._schemas),
        )
        groups = {
            Opcode.SCHEMA: _packed(self._schemas),
            Opcode.CHANNEL: _packed(self._channels),
            Opcode.STATISTICS: _packed([statistics]),
            Opcode.CHUNK_INDEX: bytes(self._chunk_indexes),
            Opcode.ATTACHMENT_INDEX: b"",
            Opcode.METADATA_INDEX: _packed(self._metadata),
        }
        start, summary, offsets = self._file.tell(), b"", []
        for opcode, group in groups.items():
            offsets.append(records.SummaryOffset(opcode, start + len(summary), len(group)))
            summary += group
        # The checksum covers the footer up to itself.
        summary += _packed([*offsets, records.Footer(start, start + len(summary), 0)])[:-4]
        self._file.write(summary + struct.pack("<I", zlib.crc32(summary)) + MCAP0_MAGIC)

    def _write_chunk(self) -> None:
        times = [time for entries in self._index.values() for time in entries[::2]]
        first, last, packed = min(times), max(times), self._compress(self._chunk)
        common = {"message_start_time": first, "message_end_time": last}
        common["uncompressed_size"] = len(self._chunk)
        checksum, start = zlib.crc32(self._chunk), self._file.tell()
        chunk = _packed([records.Chunk("zstd", packed, uncompressed_crc=checksum, **common)])
        indexes, places = b"", {}
        for channel, entries in self._index.items():
            places[channel], body = start + len(chunk) + len(indexes), _numbers(entries)
            length = _INDEX.size - _RECORD_HEAD + len(body)
            indexes += _INDEX.pack(Opcode.MESSAGE_INDEX, length, channel, len(body)) + body
            self.counts[channel] += len(entries) // 2
        self._file.write(chunk + indexes)
        index = records.ChunkIndex(
            chunk_length=len(chunk),
            chunk_start_offset=start,
            compression="zstd",
            compressed_size=len(packed),
            message_index_length=len(indexes),
            message_index_offsets=places,
            **common,
        )
        self._chunk_indexes += _packed([index])
        self.span = min(first, self.span[0]) if self._chunks else first, max(last, self.span[1])
        self._chunk, self._index, self._chunks = bytearray(), defaultdict(list), self._chunks + 1


def _numbers(values: list[int]) -> bytes:
    return struct.pack(f"<{len(values)}Q", *values)


def _packed(some: Iterable[records.McapRecord]) -> bytes:
    builder = RecordBuilder()
    for record in some:
        record.write(builder)
    return builder.end()
