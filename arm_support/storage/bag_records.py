"""Holds many serialised messages in one buffer, whether from an MCAP or an sqlite3 file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import zstandard
from numpy.typing import NDArray

from arm_support.errors import ArmSupportError

Integers = NDArray[np.int64]
# Enough for NumPy's cost per call not to matter, and little beside the rest of the program.
BATCH_BYTES = 8 * 2**20
LARGEST_RECORD = 128 * 2**20  # bytes of one chunk or message, unpacked
_ZSTD_MAGIC = 0xFD2FB528


class BagTopic(NamedTuple):
    """A topic as a bag declares it."""

    name: str
    type: str
    definition: str = ""  # as in a .msg file; empty if the bag has none


@dataclass
class FileInfo:
    """A bag file's topics, provenance and damage. It is filled in while the file is read."""

    topics: dict[int, BagTopic] = field(default_factory=dict)
    provenance: Mapping[str, str] | None = None
    cut_short: bool = False
    damaged: int = 0  # places that were skipped


class Records(NamedTuple):
    """Serialised messages in one buffer: message `i` is `data[starts[i]:ends[i]]`."""

    data: bytes
    topic_ids: Integers
    received: Integers  # ns since 1970
    starts: Integers
    ends: Integers

    @classmethod
    def of(cls, rows: Sequence[tuple[int, int, bytes]]) -> "Records":
        """Build from rows of topic id, time of receipt and serialised message."""
        ids, received, payloads = zip(*rows, strict=True) if rows else ((), (), ())
        sizes = np.fromiter(map(len, payloads), np.int64)
        ends = sizes.cumsum()
        data = b"".join(payloads)
        return cls(data, np.array(ids, np.int64), np.array(received, np.int64), ends - sizes, ends)

    @classmethod
    def joined(cls, pieces: Sequence["Records"]) -> "Records":
        origins = np.cumsum([0, *(len(each.data) for each in pieces[:-1])])
        shift = np.repeat(origins, [len(each.starts) for each in pieces])
        data, *columns = zip(*pieces, strict=True)
        ids, received, starts, ends = map(np.concatenate, columns)
        return cls(b"".join(data), ids, received, starts + shift, ends + shift)

    def pick(self, which: NDArray[Any] | slice) -> "Records":
        ids, received, starts, ends = (each[which] for each in self[1:])
        return Records(self.data, ids, received, starts, ends)

    def some(self) -> "Records":
        """Return up to eight evenly spread messages, as a sample of all."""
        return self.pick(slice(0, None, 1 + len(self.starts) // 8))

    def payloads(self) -> list[bytes]:
        return [self.data[a:b] for a, b in np.column_stack([self.starts, self.ends]).tolist()]

    def unpacked(self) -> "Records":
        """Decompress the messages if rosbag2 compressed each by itself."""
        few = self.some()
        first_words = gather(self.data, "<u4", few.starts[few.ends - few.starts >= 4])
        if not (first_words == _ZSTD_MAGIC).any():
            return self
        unpacker, rows, total = zstandard.ZstdDecompressor(), [], 0
        for topic_id, received, payload in zip(
            self.topic_ids, self.received, self.payloads(), strict=True
        ):
            try:
                check_size(total + zstandard.frame_content_size(payload), "A run of messages")
                payload = unpacker.decompress(payload, LARGEST_RECORD)
            except zstandard.ZstdError:
                pass  # decoding will count it as unreadable
            total += len(payload)
            rows.append((topic_id, received, payload))
        return Records.of(rows)


def gather(data: bytes, dtype: str, offsets: Integers) -> NDArray[Any]:
    """Read a value of this type at each byte offset, aligned or not."""
    count = max(len(data) - np.dtype(dtype).itemsize + 1, 0)
    return np.ndarray(count, dtype, data, strides=(1,))[offsets]


def check_size(size: int, what: str) -> None:
    if size > LARGEST_RECORD:
        raise ArmSupportError(
            f"{what} takes {size / 2**20:,.0f} MiB, over the limit of {LARGEST_RECORD >> 20} MiB. "
            "Record with smaller chunks, and without the largest topics."
        )
