"""Decodes a topic's CDR messages: one at a time, or many at once into an array per field."""

from collections.abc import Collection, Iterator, Sequence
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from arm_support.messages.cdr import typestore
from arm_support.storage.bag_records import BagTopic, Integers, Records, gather

# A list's items are joined end to end under its path, with their numbers under `path#`.
# Strings are UTF-8 bytes.
Columns = dict[str, NDArray[Any]]
LONGEST_STRING = 1000  # bytes; the rest is dropped
_LITTLE_ENDIAN_CDR = 0x0100
_DTYPES = {
    "bool": "?",
    **dict.fromkeys(("byte", "char"), "u1"),
    **{f"{name}{8 * n}": f"<{name[0]}{n}" for name in ("int", "uint") for n in (1, 2, 4, 8)},
    "float32": "<f4",
    "float64": "<f8",
}


class Leaf(NamedTuple):
    """The type of a message field that holds one primitive value, or a list of them."""

    type: str  # such as "float64" or "string"
    many: bool  # an array or a sequence


class MessageType:
    def __init__(self, store: Typestore, name: str) -> None:
        self._store, self.name = store, name

    def decode(self, payload: bytes) -> Any | None:
        try:
            return self._store.deserialize_cdr(payload, self.name)
        except Exception:  # generated code on damaged bytes fails in every way
            return None

    def fields(self, name: str) -> list[tuple[str, Any]]:
        """Return the fields of this type or of one within it, as `rosbags` describes them."""
        return list(self._store.fielddefs[name][1])

    @cached_property
    def leaves(self) -> dict[str, Leaf]:
        """The primitive fields by path, such as `pose.position.x`; not in lists of messages."""
        return dict(self._leaves(self.name, ""))

    def _leaves(self, name: str, prefix: str) -> Iterator[tuple[str, Leaf]]:
        for field, (node, detail) in self.fields(name):
            if node == Nodetype.NAME:
                yield from self._leaves(detail, f"{prefix}{field}.")
            elif node == Nodetype.BASE:
                yield prefix + field, Leaf(detail[0], many=False)
            elif detail[0][0] == Nodetype.BASE:
                yield prefix + field, Leaf(detail[0][1][0], many=True)


def type_that_decodes(topic: BagTopic, samples: list[bytes]) -> MessageType | None:
    """Return a message type that decodes at least one of the serialised `samples`, or None.

    The bag's definition is tried before this package's, so old bags survive changes to messages.
    """
    for definition in (topic.definition, ""):
        kind = _message_type(topic.type, definition)
        if kind and any(kind.decode(each) is not None for each in samples):
            return kind
    return None


@lru_cache(maxsize=256)
def _message_type(name: str, definition: str) -> MessageType | None:
    if not definition:
        return MessageType(typestore(), name)
    store = get_typestore(Stores.EMPTY)
    try:
        store.register(get_types_from_msg(definition, name))
    except Exception:  # the parser has no one error for text that it cannot read
        return None
    return MessageType(store, name)


class _NotUniform(Exception):
    """Raised if a message is truncated or not little-endian, so that bulk decoding fails."""


def decode_together(kind: MessageType, records: Records, paths: Collection[str]) -> Columns | None:
    """Decode the fields `paths` of all messages in bulk; None if it must be done one by one."""
    try:
        return _Cursors(kind, records, paths).columns()
    except _NotUniform:
        return None


def columns_of(kind: MessageType, messages: Sequence[Any], paths: Collection[str]) -> Columns:
    """Collect these fields from decoded messages, in the form that `decode_together` gives."""
    columns: Columns = {}
    for path in paths:
        leaf, values = kind.leaves[path], list(map(attrgetter(path), messages))
        if leaf.many:
            columns[f"{path}#"] = np.array([len(each) for each in values], np.int64)
            values = [item for each in values for item in each]
        if leaf.type == "string":
            columns[path] = np.array([each.encode()[:LONGEST_STRING] for each in values], "S")
        else:
            wide = np.array(values, np.int64) if leaf.type == "byte" else values  # signed there
            columns[path] = np.array(wide).astype(_DTYPES.get(leaf.type, "f8"))
    return columns


class _Cursors:
    """Decodes many messages in parallel, field by field, with a read position in each."""

    def __init__(self, kind: MessageType, records: Records, paths: Collection[str]) -> None:
        self._kind, self._data, self._wanted = kind, records.data, set(paths)
        self._origins, self._ends = records.starts + 4, records.ends
        self._at = self._origins.copy()
        self._columns: Columns = {}

    def columns(self) -> Columns:
        if (self._origins > self._ends).any():
            raise _NotUniform
        if (gather(self._data, "<u2", self._origins - 4) != _LITTLE_ENDIAN_CDR).any():
            raise _NotUniform
        self._message(self._kind.name, "", slice(None))
        return self._columns

    def _message(self, name: str, prefix: str, rows: Integers | slice) -> None:
        for field, (node, detail) in self._kind.fields(name):
            if not self._wanted:
                return
            path = prefix + field
            if node == Nodetype.NAME:
                self._message(detail, f"{path}.", rows)
            elif node != Nodetype.BASE:
                (item_node, item), size = detail
                fixed = np.full(len(self._at[rows]), size)
                counts = fixed if node == Nodetype.ARRAY else self._lengths(rows)
                self._list(item_node, item, path, rows, counts)
            elif detail[0] == "string":
                starts, lengths = self._strings(rows)
                if path in self._wanted:
                    self._columns[path] = self._text(starts, lengths)
            else:
                dtype = _dtype(detail[0])
                starts = self._step(rows, np.dtype(dtype).itemsize)
                if path in self._wanted:
                    self._columns[path] = gather(self._data, dtype, starts)
            self._wanted.discard(path)

    def _list(
        self, node: Nodetype, item: Any, path: str, rows: Integers | slice, counts: Integers
    ) -> None:
        if (self._at[rows] + counts > self._ends[rows]).any():
            raise _NotUniform
        wanted, everyone = path in self._wanted, np.arange(len(self._at))[rows]
        firsts = counts.cumsum() - counts
        if wanted:
            self._columns[f"{path}#"] = counts
        if node == Nodetype.NAME:
            for index in range(counts.max(initial=0)):
                self._message(item, f"{path}[].", everyone[counts > index])
        elif item[0] == "string":
            found = np.empty((2, counts.sum()), np.int64)
            for index in range(counts.max(initial=0)):
                more = counts > index
                found[:, firsts[more] + index] = self._strings(everyone[more])
            if wanted:
                self._columns[path] = self._text(*found)
        else:
            dtype, filled = _dtype(item[0]), counts > 0  # an empty list is not aligned
            size = np.dtype(dtype).itemsize
            starts = self._step(everyone[filled], size, counts[filled])
            if wanted:
                origins = np.repeat(starts - size * firsts[filled], counts[filled])
                offsets = origins + size * np.arange(len(origins))
                self._columns[path] = gather(self._data, dtype, offsets)

    def _step(self, rows: Integers | slice, size: int, counts: Integers | int = 1) -> Integers:
        """Advance past `counts` aligned items of `size` bytes, and return where they begin."""
        at = self._at[rows]
        starts = at + ((self._origins[rows] - at) & (size - 1))
        after = starts + size * counts
        if (after > self._ends[rows]).any():
            raise _NotUniform
        self._at[rows] = after
        return starts

    def _lengths(self, rows: Integers | slice) -> Integers:
        return gather(self._data, "<u4", self._step(rows, 4)).astype(np.int64)

    def _strings(self, rows: Integers | slice) -> tuple[Integers, Integers]:
        """Advance past a string, and return its offsets and lengths without the closing zero."""
        lengths = self._lengths(rows)
        return self._step(rows, 1, lengths), lengths - 1

    def _text(self, starts: Integers, lengths: Integers) -> NDArray[np.bytes_]:
        places = np.arange(min(lengths.max(initial=1), LONGEST_STRING))
        letters = np.frombuffer(self._data, np.uint8).take(starts[:, None] + places, mode="clip")
        letters[places >= lengths[:, None]] = 0
        return letters.view(f"S{len(places)}")[:, 0]


def _dtype(name: str) -> str:
    if name not in _DTYPES:
        raise _NotUniform
    return _DTYPES[name]
