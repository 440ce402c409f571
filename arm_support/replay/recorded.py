"""Reads one of our bags as the values that components exchange."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import islice, pairwise, takewhile
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.messages import topics
from arm_support.messages.topic import T, Topic, with_stamp
from arm_support.storage.bag_files import find_bags
from arm_support.storage.bag_reader import STAMP, BagReader, stamps_of
from arm_support.storage.bag_records import Integers
from arm_support.storage.profile import Profile


class RecordedTrial:
    """A bag and how it was recorded. Each query reads the bag again, to hold little in memory."""

    def __init__(self, path: Path) -> None:
        self.path = path
        reader = BagReader(path)
        self._names = {name for batch in reader.batches() for name in batch}
        if reader.provenance is None or reader.span is None:
            raise ArmSupportError(
                f"{path} is empty, or does not say with which mode and parameters it was made. "
                "Give a bag that arm_support has recorded, such as SESSION/trials/NAME."
            )
        self.provenance, (self.start, self.end) = reader.provenance, reader.span
        self.flaws = reader.flaws  # in words, what could not be read

    @property
    def folder(self) -> Path:
        return find_bags(self.path)[0].absolute().parent

    def messages(self, *wanted: Topic[T]) -> Iterator[tuple[int, Topic[T], T]]:
        """Yield the stamp of arrival, the topic and the value of each message, in their order."""
        by_name = {topic.name: topic for topic in wanted}
        for name, received, message in BagReader(self.path).messages(by_name):
            topic = by_name[name]
            assert topic.read is not None
            yield received, topic, with_stamp(topic.read(message), partial(int, received))

    def has(self, topic: Topic[Any]) -> bool:
        return any(name.endswith(f"/{topic.name}") for name in self._names)

    def stamps(self, topic: Topic[Any]) -> tuple[Integers, Integers]:
        """Return the arrival stamps and the header stamps of a topic's messages, ns."""
        return self.table(topic)[:2]

    def table(self, topic: Topic[Any], *fields: str) -> tuple[Integers, Integers, Array]:
        """Return a topic's arrival stamps, its header stamps, and a column for each field."""
        batches = BagReader(self.path).batches([topic.name])
        parts = [each[topic.name].columns(*STAMP, *fields) for each in batches]
        keys, nothing = ("received", *STAMP, *fields), np.empty(0, np.int64)
        whole = {key: np.concatenate([nothing, *(part[key] for part in parts)]) for key in keys}
        return whole["received"], stamps_of(whole), np.array([whole[f] for f in fields]).T

    def changes(self, topic: Topic[T], field: str, most: int = 50) -> list[int]:
        """Return the stamps of the first `most` messages in which `field` has changed."""
        pairs = pairwise(message for _, _, message in self.messages(topic))
        changed: Iterator[Any] = (b for a, b in pairs if getattr(a, field) != getattr(b, field))
        return [message.stamp for message in islice(changed, most)]

    def samples_at(self, stamps: list[int]) -> list[range]:
        """Return the indices of the samples in each EMG block that has one of these stamps."""
        wanted, last = set(stamps), max(stamps, default=0)
        blocks = (block for _, _, block in self.messages(topics.EMG_RAW))
        return [
            range(block.first_index, block.first_index + len(block.samples))
            for block in takewhile(lambda block: block.stamp <= last, blocks)
            if block.stamp in wanted
        ]

    def profile(self) -> Profile | None:
        """Return the bag's profile, with its models looked for in the session folder first."""
        profile = self.provenance.profile
        models = profile.models.items() if profile else ()
        return profile and replace(profile, models={k: self._moved(file) for k, file in models})

    def _moved(self, file: Path) -> Path:
        """Find a model after its session folder was moved or copied to another computer."""
        if "models" not in file.parts:
            return file
        within = Path(*file.parts[len(file.parts) - 1 - file.parts[::-1].index("models") :])
        nearby = (folder / within for folder in self.folder.parents[:2])
        return next((each for each in nearby if each.exists()), file)
