"""Compares our MCAP writer with the `mcap` library's: CPU, memory, and the speed of lockstep."""

import os
import platform
import statistics
import tempfile
import time
import tracemalloc
from collections import Counter
from pathlib import Path
from typing import Any, BinaryIO
from unittest import mock

import numpy as np
from mcap.writer import Writer
from report_scale import LINE_MS, one_line

from arm_support.components.recorder import FLUSH_PERIOD
from arm_support.graphs.arguments import resolve
from arm_support.messages import topics
from arm_support.modes.files import parse_protocol
from arm_support.modes.registry import find_mode
from arm_support.modes.simulated_sessions import run_in_lockstep
from arm_support.storage import bag_writer
from arm_support.storage.mcap_writer import McapWriter
from arm_support.storage.provenance import Provenance

ROUNDS = 7
MEMORY_MINUTES = 10
Messages = list[tuple[Any, int, bytes]]


class LibraryWriter:
    """The library's writer behind our interface, with no bookkeeping that would slow it."""

    def __init__(self, file: BinaryIO, profile: str, library: str) -> None:
        self.counts, self.span = Counter[int](), (0, 0)
        self._writer = writer = Writer(file)
        writer.start(profile, library)
        self.add_schema, self.add_channel = writer.register_schema, writer.register_channel
        self.add_metadata, self.flush = writer.add_metadata, writer.flush
        self.finish = writer.finish

    def add_message(self, channel: int, time: int, data: bytes) -> None:
        self._writer.add_message(channel, time, data, time)


WRITERS = {"ours": McapWriter, "library": LibraryWriter}


def record(folder: Path, messages: Messages, repeats: int) -> bag_writer.BagWriter:
    """Write the messages so many times over, flush as the recorder does, and leave the bag open."""
    bag = bag_writer.BagWriter(folder / "bag", "rig", topics.COMMON, Provenance("fsc", True, {}))
    due = 0
    for offset in range(0, repeats * LINE_MS * 10**6, LINE_MS * 10**6):
        for topic, stamp, data in messages:
            if stamp + offset >= due:
                bag.flush()
                due = stamp + offset + round(FLUSH_PERIOD * 1e9)
            bag.write(topic, stamp + offset, data)
    return bag


def microseconds_per_message(folder: Path, messages: Messages) -> float:
    began = time.process_time()
    record(folder, messages, repeats=3).abandon()
    return 1e6 * (time.process_time() - began) / (3 * len(messages))


def megabytes_per_hour(folder: Path, messages: Messages) -> float:
    """Memory grows with the chunks, so each gets just one message of each topic."""
    chunks = {(topic, stamp // round(FLUSH_PERIOD * 1e9)): data for topic, stamp, data in messages}
    few = [(topic, n * round(FLUSH_PERIOD * 1e9), data) for (topic, n), data in chunks.items()]
    tracemalloc.start()
    bag = record(folder, few, MEMORY_MINUTES * 60_000 // LINE_MS)
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    bag.abandon()
    return held / 1e6 * 60 / MEMORY_MINUTES


def lockstep_seconds(folder: Path) -> float:
    mode, steps = find_mode("fnc"), [{"trace": "fnc", "repetitions": 1}]
    config, protocol = resolve(mode, {}).config, parse_protocol({"countdown": 0, "steps": steps})
    began = time.process_time()
    run_in_lockstep(mode, config, protocol, folder, lambda text: None)
    return time.process_time() - began


def compare(title: str, rounds: int, measure: Any, *arguments: Any) -> list[float]:
    """Measure the writers in turns, and print their medians and the median of their ratios."""
    results: dict[str, list[float]] = {name: [] for name in WRITERS}
    for _ in range(rounds):
        for name, writer in WRITERS.items():
            patch = mock.patch.object(bag_writer, "McapWriter", writer)
            with patch, tempfile.TemporaryDirectory() as folder:
                results[name].append(measure(Path(folder), *arguments))
    ours, library = map(statistics.median, results.values())
    ratios = np.divide(results["library"], results["ours"])
    ratio = f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"
    print(f"| {title} | {ours:.2f} | {library:.2f} | {ratio} |", flush=True)
    return [ours, library]


def main() -> None:
    messages = list(one_line(0, np.random.default_rng(0)))
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| | Ours | Library | Library over ours |\n|---|--:|--:|--:|")
    costs = compare("CPU per message (µs)", ROUNDS, microseconds_per_message, messages)
    compare("Memory per hour in one bag (MB)", 1, megabytes_per_hour, messages)
    compare("CPU of five recorded lines in lockstep (s)", ROUNDS, lockstep_seconds)
    rate = len(messages) / LINE_MS * 1000
    ours, library = (each * 1e-6 * rate for each in costs)
    print(f"\nAt {rate:.0f} messages a second, writing takes {ours:.4f} and {library:.4f} cores.")


if __name__ == "__main__":
    main()
