"""Time and memory of the whole `arm-support report` for one hour of recording, and for ten."""

import argparse
import os
import platform
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from arm_support import resources
from arm_support.arrays import Array
from arm_support.control.geometry import Pose
from arm_support.cues import RELAX, Cue
from arm_support.messages import topics
from arm_support.messages.topic import Topic
from arm_support.signals.emg import EmgFormat
from arm_support.storage.bag_writer import BagWriter
from arm_support.storage.profile import PROFILE_NAME, Profile, save_profile
from arm_support.storage.profile_entries import Lines
from arm_support.storage.provenance import Provenance

sys.path.insert(0, str(Path(__file__).parent.parent / "test"))
from built import make, serialised

MOST_SECONDS, MOST_MB, MOST_TIMES_AS_LONG = 20, 500, 12
MODES = ("semg", "fsc", "fnc")
BAG_MINUTES = 5
CYCLE_MS, FLUSH_MS, STATE_MS = 8, 400, 80
LINE_MS, OUT_MS = 10_000, 6_000  # a line is cued this often, and traced in this time
EPOCH_S = 1_700_000_000
EMG = EmgFormat(("biceps", "triceps", "deltoid_anterior", "deltoid_posterior"), 1000.0)
LINES = Lines.fan(np.zeros(2), 0.15)
PROFILE = Profile("bench", simulated=True, lines=LINES)


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float


def copies(model: Any, stamps: range, *tails: Array) -> list[bytes]:
    """Serialise `model` once for each stamp, with a row of the `tails` as its last fields."""
    rows = np.tile(np.frombuffer(serialised(model), np.uint8), (len(stamps), 1))
    rows[:, 4:12] = np.column_stack(np.divmod(stamps, 10**9)).astype("<u4").view(np.uint8)
    tail = np.hstack([each.reshape(len(stamps), -1).view(np.uint8) for each in tails])
    rows[:, -tail.shape[1] :] = tail
    return [row.tobytes() for row in rows]


def one_line(number: int, random: np.random.Generator) -> Iterator[tuple[Topic[Any], int, bytes]]:
    """Yield the messages of tracing a line and returning, noisy as real ones are."""
    start = EPOCH_S * 10**9 + number * LINE_MS * 10**6
    fast = range(start, start + LINE_MS * 10**6, 10**6)
    slow, end = fast[::CYCLE_MS], LINES.ends[number % 5]
    phase = np.interp(np.arange(0, LINE_MS, CYCLE_MS), [0, OUT_MS, LINE_MS], [0, 1, 2])
    reach = random.uniform(0.7, 1) * (1 - np.cos(np.pi * phase)) / 2
    poses = np.tile([0.0, 0, 0, 0, 0, 0, 1], (len(slow), 1))
    poses[:, :2] = reach[:, None] * end + random.normal(0, 2e-5, (len(slow), 2)).cumsum(axis=0)
    band = signal.butter(2, (30, 150), "bandpass", fs=EMG.rate_hz, output="sos")
    emg = signal.sosfilt(band, random.normal(0, 1e-5, (LINE_MS, 4)), axis=0)
    emg[:OUT_MS] *= 30
    emg = np.ascontiguousarray(emg, "<f4").reshape(len(slow), -1)
    indices = number * LINE_MS + np.arange(0, LINE_MS, CYCLE_MS, dtype="<u8")
    counts = np.full(len(slow), emg.shape[1], "<u4")

    wrench, twist = make.wrench(0, np.zeros(6)), make.command(0, np.zeros(6))
    block = make.emg(0, EMG, 0, np.zeros((CYCLE_MS, 4)))
    activation = make.activation(0, 0, EMG.channels, np.zeros(4), np.zeros(4))
    forces = {
        topic: copies(wrench, fast, random.normal(size=(LINE_MS, 6)))
        for topic in (topics.FT_RAW, topics.FT_WRENCH, topics.INTENT)
    }
    cycles = {
        topic: copies(model, slow, *tails)
        for topic, model, *tails in (
            (topics.ROBOT_POSE, make.pose(0, Pose(np.zeros(3), np.eye(3))), poses),
            (topics.ROBOT_COMMAND, twist, random.normal(size=(len(slow), 6))),
            (topics.EMG_RAW, block, indices, counts, emg),
            (topics.ACTIVATION, activation, random.random((len(slow), 4))),
        )
    }
    state = serialised(make.state(0, "enabled"))
    trace = Cue("trace", "", "", 1 + number // 5, 1 + number % 5, (0.0, 0.0), (end[0], end[1]))
    for ms, stamp in enumerate(fast):
        for topic, messages in forces.items():
            yield topic, stamp, messages[ms]
        if ms % CYCLE_MS == 0:
            for topic, messages in cycles.items():
                yield topic, stamp, messages[ms // CYCLE_MS]
            if ms % STATE_MS == 0:
                yield (
                    topics.STATE,
                    stamp,
                    state[:4] + struct.pack("<II", *divmod(stamp, 10**9)) + state[12:],
                )
            if ms in (0, OUT_MS):
                yield topics.CUE, stamp, serialised(make.cue(stamp, RELAX if ms else trace))


def record(session: Path, mode: str, minutes: int) -> None:
    """Write a bag with the recorder's own writer, flushed as often as the recorder does."""
    bag = BagWriter(
        session / "trials" / mode, "arm_support", topics.COMMON, Provenance(mode, True, {}, PROFILE)
    )
    save_profile(PROFILE, session / PROFILE_NAME)
    random, due = np.random.default_rng(MODES.index(mode)), 0
    for number in range(minutes * 60_000 // LINE_MS):
        for topic, stamp, data in one_line(number, random):
            if stamp >= due:
                bag.flush()
                due = stamp + FLUSH_MS * 10**6
            bag.write(topic, stamp, data)
    bag.close()


def linked(session: Path, folder: Path, hours: int) -> Path:
    """Fill a folder with so many hours of hard links to this session."""
    for number in range(hours * 60 // (BAG_MINUTES * len(MODES))):
        for file in (each for each in session.rglob("*") if each.is_file()):
            link = folder / f"session_{number:02d}" / file.relative_to(session)
            link.parent.mkdir(parents=True, exist_ok=True)
            os.link(file, link)
    return folder


def report(title: str, path: Path) -> Cost:
    with tempfile.TemporaryDirectory() as out:
        command = [sys.executable, resources.executable("arm-support"), "report", path]
        began = time.perf_counter()
        child = subprocess.Popen([*map(str, command), "--out", out], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(child.pid, 0)
        wall_s, child.returncode = time.perf_counter() - began, os.waitstatus_to_exitcode(status)
        if child.returncode:
            raise SystemExit(f"The report of {title} failed.")
        rows = len(Path(out, "metrics.csv").read_bytes().splitlines()) - 1
    peak_mb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6
    cost = Cost(wall_s, usage.ru_utime + usage.ru_stime, peak_mb)
    size = sum(each.stat().st_size for each in path.rglob("*.mcap")) / 1e9
    figures = f"{cost.wall_s:.1f} | {cost.cpu_s:.1f} | {cost.peak_mb:.0f}"
    print(f"| {title} | {size:.1f} | {rows} | {figures} |", flush=True)
    return cost


def main(folder: Path) -> bool:
    if not (folder / "ten").exists():
        print("Writing the bags...", file=sys.stderr)
        for mode in MODES:
            record(folder / "short", mode, BAG_MINUTES)
        record(folder / "long", MODES[0], 60)
        linked(folder / "short", folder / "one", 1)
        linked(folder / "short", folder / "ten", 10)
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    print("| Recording | Size (GB) | Movements | Wall (s) | CPU (s) | Peak (MB) |")
    print("|---|--:|--:|--:|--:|--:|")
    report(f"{BAG_MINUTES} min in one bag", folder / "short" / "trials" / MODES[0])
    long = report("1 h in one bag", folder / "long")
    one = report(f"1 h in bags of {BAG_MINUTES} min", folder / "one")
    ten = report(f"10 h in bags of {BAG_MINUTES} min", folder / "ten")
    wall, cpu = ten.wall_s / one.wall_s, ten.cpu_s / one.cpu_s
    print(f"\nTen hours take {wall:.1f} times as long as one ({cpu:.1f} times the CPU).")
    targets = {
        f"one hour in under {MOST_SECONDS} s": max(one.wall_s, long.wall_s) < MOST_SECONDS,
        f"ten at most {MOST_TIMES_AS_LONG} times as long": wall <= MOST_TIMES_AS_LONG,
        f"all in under {MOST_MB} MB": max(each.peak_mb for each in (long, one, ten)) < MOST_MB,
    }
    for target, met in targets.items():
        print(f"{'Met' if met else 'MISSED'}: {target}")
    return all(targets.values())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bags", type=Path, help="keep the bags (1 GB) here, for the next run")
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(parser.parse_args().bags or Path(scratch)) else 1)
