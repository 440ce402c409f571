"""Reads a rosbag2 bag, ours or from `ros2 bag record`, in batches of bounded size."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.messages.topics import COMMON
from arm_support.signals.emg import EmgFormat
from arm_support.storage import bag_mcap, bag_sqlite
from arm_support.storage.bag_decoding import (
    Columns,
    MessageType,
    columns_of,
    decode_together,
    type_that_decodes,
)
from arm_support.storage.bag_files import files_of_bag, find_bags, missing_files, unpacked
from arm_support.storage.bag_records import BATCH_BYTES, BagTopic, FileInfo, Integers, Records
from arm_support.storage.profile import Profile
from arm_support.storage.provenance import Provenance

STAMP = ("header.stamp.sec", "header.stamp.nanosec")
_BATCH_MESSAGES = 100_000
_TYPES = {topic.name: topic.type for topic in COMMON}
_EMG_FORMAT = ("unit", "rate_hz", "range_min", "range_max")


@dataclass(frozen=True, eq=False)
class TopicBatch:
    """The messages of one topic within one batch."""

    topic: str
    type: MessageType
    _records: Records
    _order: Integers
    _unreadable: Counter[str]

    def columns(self, *paths: str) -> Columns:
        """Return an array for each field, and for `received` (ns) and `order` of arrival."""
        self._require(paths)
        if (columns := decode_together(self.type, self._records, paths)) is not None:
            return {"received": self._records.received, "order": self._order} | columns
        decoded = self.messages()
        order, received = np.array([each[:2] for each in decoded], np.int64).reshape(-1, 2).T
        columns = columns_of(self.type, [each[2] for each in decoded], paths)
        return {"received": received, "order": order} | columns

    def messages(self, *required: str) -> list[tuple[int, int, Any]]:
        """List (arrival order, receipt time, message); raise if a `required` field is absent."""
        self._require(required)
        messages = map(self.type.decode, self._records.payloads())
        rows = zip(self._order.tolist(), self._records.received.tolist(), messages, strict=True)
        readable = [row for row in rows if row[2] is not None]
        self.count_unreadable(len(self._order) - len(readable))
        return readable

    def count_unreadable(self, count: int) -> None:
        self._unreadable[self.topic] += count

    def _require(self, paths: Iterable[str]) -> None:
        if lacking := [path for path in paths if path not in self.type.leaves]:
            raise ArmSupportError(
                f"{self.topic} has no field {lacking[0]}. Use the release that recorded it."
            )


def stamps_of(columns: Columns) -> Integers:
    """Return the header stamps, ns, or the time of receipt where a stamp is zero."""
    sec, nanosec = (columns[path].astype(np.int64) for path in STAMP)
    stamps = sec * 10**9 + nanosec
    return np.where(stamps != 0, stamps, columns["received"])


class BagReader:
    """Reads one bag, given by its folder or any of its files.

    `provenance` (how the bag was recorded) is set from the first message on; `cut_short` and
    `flaws` after the last. Readers that share the cache `profiles` parse each participant profile
    only once.
    """

    def __init__(self, path: Path, profiles: dict[str, Profile | None] | None = None) -> None:
        self._path = path
        self._profiles = {} if profiles is None else profiles
        self.provenance: Provenance | None = None
        self.cut_short = False
        self.namespace: str | None = None  # of the rig's topics that were asked for
        self.span: tuple[int, int] | None = None  # the first and last receipt so far, ns
        self._flaws: list[str] = []
        self._unreadable: Counter[str] = Counter()

    @property
    def flaws(self) -> list[str]:
        """Sentences that say what could not be read."""
        flaws = ["The bag was cut short; all that it holds was read."] * self.cut_short
        flaws += dict.fromkeys(self._flaws)
        if counts := [f"{n} of {topic}" for topic, n in (+self._unreadable).most_common(5)]:
            flaws.append(f"Messages that cannot be decoded are left out: {', '.join(counts)}.")
        return flaws

    def messages(self, topics: Collection[str] | None = None) -> Iterator[tuple[str, int, Any]]:
        """Yield topic, time of receipt and message, in order. `topics` is as for `batches`."""
        for batch in self.batches(topics):
            rows = [(*row, name) for name, each in batch.items() for row in each.messages()]
            for _, received, message, name in sorted(rows, key=lambda row: row[0]):
                yield name, received, message

    def batches(
        self, topics: Collection[str] | Callable[[BagTopic], bool] | None = None
    ) -> Iterator[dict[str, TopicBatch]]:
        """Yield successive parts of the bag, each as a dictionary by topic.

        `topics` may list relative names, such as `robot/pose`, which match in any one namespace.
        It may also be a predicate, or None for all topics; the keys are then full topic names.
        """

        def name_for(topic: BagTopic) -> str | None:
            if topics is None or callable(topics):
                return topic.name if topics is None or topics(topic) else None
            return next((name for name in topics if _is_named(topic, name)), None)

        self.cut_short, self.span, self._flaws, self._unreadable = False, None, [], Counter()
        bags = find_bags(self._path)
        if len(bags) > 1:
            raise ArmSupportError(f"{self._path} holds {len(bags)} bags. Give one of them.")
        parts = files_of_bag(bags[0])
        if missing := missing_files(parts):
            self._flaws.append(f"Files of the bag are missing: {', '.join(missing[:5])}.")
        for part in parts:
            info = FileInfo()
            for records in _in_batches(self._records(part, info, name_for)):
                self._adopt_provenance(info)
                if len(records.starts):
                    yield self._by_topic(records, info, name_for)
            self._adopt_provenance(info)
            self.cut_short |= info.cut_short
            if info.damaged:
                places = "1 place" if info.damaged == 1 else f"{info.damaged} places"
                self._flaws.append(f"{part.name} is damaged in {places}; the rest was read.")

    def _records(
        self, part: Path, info: FileInfo, wanted: Callable[[BagTopic], object]
    ) -> Iterator[Records]:
        """Read one file. A failure is noted in `flaws`, or raised if the bag gave nothing."""
        anything = self.span is not None
        try:
            for records in _read(part, info, wanted):
                anything |= len(records.starts) > 0
                yield records
        except (ArmSupportError, OSError) as error:
            why = f"{error.strerror}. Check the file." if isinstance(error, OSError) else error
            if not anything and part == files_of_bag(part)[-1]:
                raise ArmSupportError(f"{part} cannot be read. {why}") from None
            self._flaws.append(f"{part.name} was not read whole. {why}")

    def _by_topic(
        self, records: Records, info: FileInfo, name_for: Callable[[BagTopic], str | None]
    ) -> dict[str, TopicBatch]:
        self._extend_span(records.received)
        # Several publishers of one topic may each have a channel of their own.
        ids: dict[tuple[str, str], list[int]] = {}
        for number in np.unique(records.topic_ids).tolist():
            if (topic := info.topics.get(number)) is None:
                self._flaws.append("Messages whose topic was lost are left out.")
            elif name := name_for(topic):
                self._keep_to_one_rig(topic, name)
                ids.setdefault((name, topic.type), []).append(number)
        records = records.pick(_among(records.topic_ids, chain(*ids.values())))
        records = records.pick(np.argsort(records.received, kind="stable")).unpacked()
        batch = {}
        for (name, _), numbers in ids.items():
            order = np.flatnonzero(_among(records.topic_ids, numbers))
            own, topic = records.pick(order), info.topics[numbers[0]]
            kind = type_that_decodes(topic, own.some().payloads())
            if kind and name not in batch:
                batch[name] = TopicBatch(topic.name, kind, own, order, self._unreadable)
            else:
                self._unreadable[topic.name] += len(order)
        return batch

    def _extend_span(self, received: Integers) -> None:
        first, last = int(received.min()), int(received.max())
        if self.span and first < self.span[1] - 10**9:
            self._flaws.append("The bag is not in order of time; it was read as it is stored.")
        self.span = (self.span[0], max(self.span[1], last)) if self.span else (first, last)

    def _keep_to_one_rig(self, topic: BagTopic, name: str) -> None:
        if name.startswith("/"):
            return
        namespace = "/" + topic.name.removesuffix(name).strip("/")
        if self.namespace not in (None, namespace):
            raise ArmSupportError(
                f"{self._path} holds two rigs, {self.namespace} and {namespace}. "
                "Give each a bag of its own with `ros2 bag convert`."
            )
        self.namespace = namespace

    def _adopt_provenance(self, info: FileInfo) -> None:
        strings, info.provenance = info.provenance, None
        if strings is None:
            return
        try:
            if (text := strings["profile"]) in self._profiles:
                bare = Provenance.from_strings({**strings, "profile": ""}, self._path)
                self.provenance = replace(bare, profile=self._profiles[text])
            else:
                self.provenance = Provenance.from_strings(strings, self._path)
                self._profiles[text] = self.provenance.profile
        except (KeyError, ValueError):
            self._flaws.append("The bag's record of its participant and parameters is damaged.")


def _is_named(topic: BagTopic, name: str) -> bool:
    """True if the topic matches `name` in any namespace, with the type we expect, if any."""
    if name.startswith("/"):
        return topic.name == name
    return f"/{topic.name}".endswith(f"/{name}") and topic.type == _TYPES.get(name, topic.type)


def _among(ids: Integers, few: Iterable[int]) -> NDArray[np.bool_]:
    """Do what `np.isin` does, several times faster for a few values."""
    found = np.zeros(len(ids), bool)
    for number in few:
        found |= ids == number
    return found


def _read(part: Path, info: FileInfo, wanted: Callable[[BagTopic], object]) -> Iterator[Records]:
    with unpacked(part) as path, path.open("rb") as file:
        start = file.read(len(bag_sqlite.MAGIC))
        if bag_mcap.MAGIC.startswith(start[: len(bag_mcap.MAGIC)]):
            yield from bag_mcap.McapFile(file, info).records()
        elif bag_sqlite.MAGIC.startswith(start):
            yield from bag_sqlite.sqlite_records(path, info, wanted)
        else:
            raise ArmSupportError("It is no MCAP or sqlite3 file. Give a session folder or a bag.")


def _in_batches(pieces: Iterator[Records]) -> Iterator[Records]:
    held: list[Records] = []
    size = count = 0
    for piece in pieces:
        held.append(piece)
        size, count = size + len(piece.data), count + len(piece.starts)
        if size >= BATCH_BYTES or count >= _BATCH_MESSAGES:
            yield Records.joined(held)
            held, size, count = [], 0, 0
    if held:
        yield Records.joined(held)


class EmgRun(NamedTuple):
    """Consecutive EMG messages of one format. All arrays but `samples` have an entry for each."""

    format: EmgFormat
    samples: Array  # samples x channels
    sizes: Integers
    first_indices: Integers
    stamps: Integers
    received: Integers


def emg_runs(batch: TopicBatch) -> Iterator[EmgRun]:
    """Yield consecutive EMG messages, grouped by format. Malformed ones leave a gap."""
    blocks = batch.columns(*STAMP, "channels", *_EMG_FORMAT, "first_index", "samples")
    widths, counts, stamps = blocks["channels#"], blocks["samples#"], stamps_of(blocks)
    if len(widths) == 0:
        return
    names = np.zeros((len(widths), widths.max()), blocks["channels"].dtype)
    names[np.arange(widths.max()) < widths[:, None]] = blocks["channels"]
    sound = (counts > 0) & (widths > 0) & (counts % np.maximum(widths, 1) == 0)
    sound &= (blocks["rate_hz"] > 0) & np.isfinite(blocks["rate_hz"])
    changed = (names[1:] != names[:-1]).any(axis=1)
    for column in (sound, widths, *(np.nan_to_num(blocks[field]) for field in _EMG_FORMAT)):
        changed |= column[1:] != column[:-1]

    offsets = np.append(0, counts.cumsum())
    for first, end in pairwise([0, *np.flatnonzero(changed) + 1, len(widths)]):
        if not sound[first]:
            batch.count_unreadable(end - first)
            continue
        unit, rate_hz, low, high = (blocks[field][first].item() for field in _EMG_FORMAT)
        channels = tuple(name.decode(errors="replace") for name in names[first, : widths[first]])
        limits = (low, high) if low < high else None
        with np.errstate(invalid="ignore"):  # NaN is for the caller to judge
            samples = blocks["samples"][offsets[first] : offsets[end]].astype(float)
        yield EmgRun(
            EmgFormat(channels, rate_hz, unit.decode(errors="replace"), limits),
            samples.reshape(-1, len(channels)),
            counts[first:end] // len(channels),
            blocks["first_index"][first:end].astype(np.int64),
            stamps[first:end],
            blocks["received"][first:end],
        )
