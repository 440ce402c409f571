"""Serialises and deserialises messages without ROS, through the `rosbags` library."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from arm_support import resources
from arm_support.messages.topic import MessageFactory, T, Topic

if TYPE_CHECKING:
    from rosbags.typesys.store import Typestore


@cache
def typestore() -> "Typestore":
    """Load the definitions of ROS's messages and of ours. The first call is slow."""
    from rosbags.typesys import Stores, get_types_from_msg, get_typestore

    store = get_typestore(Stores.ROS2_JAZZY)
    ours: dict[str, Any] = {}
    for file in sorted(resources.share("msg").glob("*.msg")):
        ours |= get_types_from_msg(file.read_text("utf-8"), f"arm_support/msg/{file.stem}")
    store.register(ours)
    return store


def encode(topic: Topic[T], message: T) -> bytes:
    built = topic.build(_MAKE, message)
    return built if type(built) is bytes else bytes(typestore().serialize_cdr(built, topic.type))


def decode(topic: Topic[T], data: bytes) -> T:
    assert topic.read is not None, f"{topic.name} is only published"
    return topic.read(typestore().deserialize_cdr(data, topic.type))


def _class_with_defaults(kind: str) -> Callable[..., Any]:
    """Find a message class whose fields may be left out, as those of rclpy's may."""
    from rosbags.interfaces import Nodetype

    store = typestore()

    def zero(node: Nodetype, detail: Any) -> Any:
        if node == Nodetype.NAME:
            return _class_with_defaults(detail)()
        if node == Nodetype.BASE:
            return "" if detail[0] == "string" else 0
        numbers = detail[0][0] == Nodetype.BASE and detail[0][1][0] != "string"
        return np.empty(0, np.uint8) if numbers else []

    return partial(store.types[kind], **{name: zero(*of) for name, of in store.fielddefs[kind][1]})


_MAKE = MessageFactory(_class_with_defaults, numpy_sequences=True)
