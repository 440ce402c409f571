"""Writes rosbag2 bags in MCAP, with or without ROS."""

import contextlib
import os
from collections.abc import Iterable
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from arm_support import __version__
from arm_support.messages.cdr import typestore
from arm_support.messages.topic import Topic
from arm_support.storage.mcap_writer import McapWriter
from arm_support.storage.provenance import Provenance
from arm_support.storage.text import dump_yaml, new_folder, write_atomically

# The last layout of metadata.yaml that has QoS as text, which Jazzy and later all read.
ROSBAG2_VERSION = 8


class BagWriter:
    """Writes a new bag in the folder `wanted`, or in `wanted`_2 and so on if that exists.

    What was written before the last `flush` survives a killed process or a full disk.
    """

    def __init__(
        self, wanted: Path, namespace: str, topics: Iterable[Topic[Any]], provenance: Provenance
    ) -> None:
        self.folder = new_folder(wanted)
        self._path = self.folder / f"{self.folder.name}_0.mcap"
        self._file = self._path.open("xb")
        self._mcap = McapWriter(self._file, "ros2", f"arm_support {__version__}")
        self._custom = provenance.to_strings()
        self._mcap.add_metadata("arm_support", self._custom)
        self._topics = {topic: _describe(topic, namespace) for topic in topics}
        schemas = {
            kind: self._mcap.add_schema(kind, "ros2msg", _definition(kind))
            for kind in sorted({topic.type for topic in self._topics})
        }
        self._channels = {
            topic: self._mcap.add_channel(
                about["name"],
                "cdr",
                schemas[about["type"]],
                {
                    "offered_qos_profiles": about["offered_qos_profiles"],
                    "topic_type_hash": about["type_description_hash"],
                },
            )
            for topic, about in self._topics.items()
        }
        self.flush()

    def write(self, topic: Topic[Any], time: int, serialised: bytes) -> None:
        """Add a serialised message that was received at `time`, ns."""
        self._mcap.add_message(self._channels[topic], time, serialised)

    def flush(self) -> None:
        self._mcap.flush()

    def close(self) -> None:
        self.flush()
        information = self._information()
        self._mcap.add_metadata("rosbag2", {"serialized_metadata": dump_yaml(information)})
        self._mcap.finish()
        self._file.flush()
        os.fsync(self._file.fileno())
        self._file.close()
        text = dump_yaml({"rosbag2_bagfile_information": information})
        write_atomically(self.folder / "metadata.yaml", text)

    def abandon(self) -> None:
        """Close the file without finishing it, after a write has failed."""
        with contextlib.suppress(OSError):
            self._file.close()

    def _information(self) -> dict[str, Any]:
        (first, last), counts = self._mcap.span, self._mcap.counts

        def extent() -> dict[str, Any]:
            return {
                "duration": {"nanoseconds": last - first},
                "starting_time": {"nanoseconds_since_epoch": first},
                "message_count": counts.total(),
            }

        return {
            "version": ROSBAG2_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": about, "message_count": counts[self._channels[topic]]}
                for topic, about in self._topics.items()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [self._path.name],
            "files": [{"path": self._path.name, **extent()}],
            # The profile is long, and stays in the MCAP file alone.
            "custom_data": {key: text for key, text in self._custom.items() if key != "profile"},
            "ros_distro": os.environ.get("ROS_DISTRO", ""),
        }


@cache
def _definition(kind: str) -> bytes:
    return typestore().generate_msgdef(kind, ros_version=2)[0].encode()


@cache
def _describe(topic: Topic[Any], namespace: str) -> dict[str, str]:
    def for_ever() -> dict[str, int]:
        return {"sec": 9223372036, "nsec": 854775807}

    # rmw's numbers: keep last, reliable, transient local (1) or volatile (2), automatic.
    qos = {
        "history": 1,
        "depth": 10,
        "reliability": 1,
        "durability": 1 if topic.latched else 2,
        "deadline": for_ever(),
        "lifespan": for_ever(),
        "liveliness": 1,
        "liveliness_lease_duration": for_ever(),
        "avoid_ros_namespace_conventions": False,
    }
    return {
        "name": str(PurePosixPath("/", namespace, topic.name)),
        "type": topic.type,
        "serialization_format": "cdr",
        "offered_qos_profiles": dump_yaml([qos]).strip(),
        "type_description_hash": typestore().hash_rihs01(topic.type),
    }
