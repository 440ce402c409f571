"""Finds a definition that decodes a topic, and decodes messages with it one at a time."""

from collections.abc import Iterator
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from arm_support.messages.cdr import typestore
from arm_support.storage.bag_records import BagTopic


class Leaf(NamedTuple):
    """A field of a primitive type, or a list of such."""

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
    """Return a type that decodes one of the samples: the bag's definition, or else ours.

    The bag's own comes first, so that old bags survive changes to our messages.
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
