"""The console's memory over an hour of `semg`: `python bench/console_memory.py [FRAMES_A_SECOND]`.

A simulated trial is played in a loop through both views, offscreen and as fast as they draw.
"""

import gc
import itertools
import os
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent / "test"))

from arm_support.messages.conversions import stamp_of
from arm_support.messages.topic import Topic
from arm_support.modes.files import load_profile
from arm_support.modes.registry import family_of

from desk import Bench, run_events, window
from helpers import arm_support, read_bag

MINUTES = (6, 15, 30, 45, 60)


def frames_of(bag: Path, period: float) -> list[dict[Topic, list]]:
    topics = read_bag(bag)
    began = stamp_of(topics["robot/pose"][0])
    frames = defaultdict(lambda: defaultdict(list))
    for topic in family_of("semg").graph.topics:
        for each in (each for each in topics.get(topic.name, ()) if hasattr(each, "header")):
            frame = max(int((stamp_of(each) - began) * 1e-9 / period), 0)
            frames[frame][topic].append(topic.read(each))
    return [frames[index] for index in sorted(frames)]


def megabytes() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def main(period: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        arm_support("simulate", "semg", "--repetitions", 1, "--out", folder, check=True)
        frames = itertools.cycle(frames_of(Path(folder, "trials/semg_1"), period))
        bench = Bench("semg", load_profile(Path(folder, "participant.yaml")))
    sizes = []
    with window(bench) as view:
        view.participant.show()
        for minute in MINUTES:
            while bench.feed.now < 60 * minute:
                bench.feed.now = bench.clock.time = bench.feed.now + period
                for topic, messages in next(frames).items():
                    bench.feed.take(topic, messages, len(messages))
                view.refresh()
                run_events()
            gc.collect()
            # Python's own count too, for a leak could hide in pages that were freed earlier.
            sizes.append((size := megabytes(), blocks := sys.getallocatedblocks()))
            ratio, more = size / sizes[0][0], blocks - sizes[0][1]
            print(f"{minute} min: {size:.1f} MB, x{ratio:.3f}; {more:+d} Python blocks", flush=True)


if __name__ == "__main__":
    main(1 / float(sys.argv[1]) if sys.argv[1:] else 0.05)
