"""Reads MCAP bags front to back, so that one that was cut short gives all that it has."""

import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from mcap.exceptions import McapError
from mcap.records import Channel, McapRecord, Message, Metadata, Schema
from mcap.stream_reader import StreamReader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from zstandard import ZstdError

from arm_support.errors import ArmSupportError
from arm_support.storage.provenance import Provenance

_MAGIC = b"\x89MCAP"


def find_bags(path: Path) -> list[Path]:
    """The MCAP files at or below `path`."""
    if not path.exists():
        raise ArmSupportError(f"There is no {path}. Give a session folder or a bag.")
    files = sorted(path.rglob("*.mcap")) if path.is_dir() else [path]
    if not files:
        raise ArmSupportError(f"{path} holds no MCAP bag. Give a session folder or a bag.")
    return files


class BagReader:
    """`provenance` and `cut_short` are known once `messages` has been read to its end."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.provenance: Provenance | None = None
        self.cut_short = False

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """Topic, time of receipt and message, for these topics in any namespace."""
        # The bag's own definitions decode it, so it outlives changes to ours.
        store = get_typestore(Stores.EMPTY)
        schemas: dict[int, Schema] = {}
        wanted: dict[int, tuple[str, str]] = {}
        for record in self._records():
            if isinstance(record, Message):
                if record.channel_id in wanted:
                    topic, kind = wanted[record.channel_id]
                    yield topic, record.log_time, store.deserialize_cdr(record.data, kind)
            elif isinstance(record, Schema):
                schemas[record.id] = record
            elif isinstance(record, Channel) and record.id not in wanted:
                for topic in (each for each in topics if record.topic.endswith(f"/{each}")):
                    schema = schemas[record.schema_id]
                    store.register(get_types_from_msg(schema.data.decode(), schema.name))
                    wanted[record.id] = (topic, schema.name)
            elif isinstance(record, Metadata) and record.name == "arm_support":
                self.provenance = Provenance.from_strings(record.metadata, self._path)

    def _records(self) -> Iterator[McapRecord]:
        with self._path.open("rb") as file:
            if not _MAGIC.startswith(file.read(len(_MAGIC))):
                raise ArmSupportError(
                    f"{self._path} is no MCAP file. Give a session folder or a bag."
                )
            file.seek(0)
            try:
                yield from StreamReader(file, validate_crcs=True).records
            except (McapError, ZstdError, struct.error, ValueError):
                self.cut_short = True
