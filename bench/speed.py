"""Delay, load, rate and start-up of the live graph, beside two empty relays in the same run."""

import argparse
import contextlib
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from live import Stalls, Watched, cores, force_rig, lost_force_samples, on_this_machine_alone
from relay import Relay

from arm_support.cli.main import main as command
from arm_support.modes.registry import mode_names

ROUNDS = 3
SETTLING, SECONDS = 1.0, 6.0
MUSCLES = ["biceps", "triceps", "deltoid_anterior", "deltoid_posterior"]


class Timing(NamedTuple):
    median_ms: float
    p99_ms: float
    worst_gap_ms: float
    rate_hz: float
    cores: float

    @classmethod
    def of(cls, arrivals, load: float, began: float, ended: float) -> "Timing":
        times, delays = np.array([each for each in arrivals if began <= each[0] <= ended]).T
        median, p99 = 1e3 * np.percentile(delays, [50, 99])
        return cls(median, p99, 1e3 * np.diff(times).max(), len(times) / (ended - began), load)


def relay(stock: bool) -> Timing:
    chain = Relay(stock, rate_hz=1000)
    time.sleep(SETTLING)
    window = cores(chain.pids, SECONDS)
    return Timing.of(chain.finish(), *window)


def timing(run: Watched) -> Timing:
    run.wait_until("enabled")
    time.sleep(SETTLING)
    window = cores(run.processes().values(), SECONDS)
    return Timing.of(run.commands, *window)


def delay() -> None:
    rows: dict[str, list[Timing]] = defaultdict(list)
    lost, faults = np.zeros(2, int), []
    for _ in range(ROUNDS):  # in turns, so that the machine's moods hit all alike
        rows["Stock relay"].append(relay(stock=True))
        rows["Fastest relay"].append(relay(stock=False))
        for ft in ("external", "netft"):
            with tempfile.TemporaryDirectory() as folder, force_rig(Path(folder), ft) as rig:
                with Watched("fsc", **rig) as run:
                    rows[f"`fsc ft:={ft}`"].append(timing(run))
                lost += lost_force_samples(Path(folder, "trials", "fsc"))
                faults += run.faults
    medians = {name: Timing(*np.median(runs, axis=0)) for name, runs in rows.items()}
    stock, fastest = medians["Stock relay"], medians["Fastest relay"]
    heads = "Delay (ms) | p99 | Worst gap | Out (Hz) | Cores | Over stock | Over fastest"
    print(f"| 1 kHz in | {heads} |\n|---|--:|--:|--:|--:|--:|---|---|")
    for name, t in medians.items():
        gap = max(each.worst_gap_ms for each in rows[name])
        cells = [f"{t.median_ms:.2f}", f"{t.p99_ms:.1f}", f"{gap:.0f}", f"{t.rate_hz:.0f}"]
        cells += [f"{t.cores:.2f}"]
        for base in (stock, fastest):
            ratios = f"delay {t.median_ms / base.median_ms:.2f}, CPU {t.cores / base.cores:.2f}"
            cells += [ratios * ("fsc" in name)]
        print(f"| {name} | {' | '.join(cells)} |")
    print(f"\nThe bags lack {lost[0]} of {lost[1]} force samples. Faults: {faults or 'none'}.")


def modes() -> None:
    stalls = Stalls()
    print("| Mode | Ready (s) | Calibrating first (s) | Composed | `composed:=false` |")
    print("|---|--:|--:|---|---|")
    for mode in mode_names():
        with tempfile.TemporaryDirectory() as folder:
            first, composed = _with_console(mode, stalls, record=folder)
            profile = {"participant": Path(folder, "participant.yaml"), "record": folder}
            _, apart = _with_console(mode, stalls, composed=False, **profile)
            with Watched(mode, **profile) as run:
                run.wait_until("ready")
        print(f"| `{mode}` | {run.ready_after:.1f} | {first:.1f} | {composed} | {apart} |")


def _with_console(mode: str, stalls: Stalls, **arguments: object) -> tuple[float, str]:
    with Watched(mode, console=True, **arguments) as run:
        run.wait_until("enabled")
        time.sleep(2 * SETTLING)  # for the window to open
        t = timing(run)
        assert "console" in run.processes(), "the console has not opened"
    text = f"{t.rate_hz:.1f} Hz, gap {t.worst_gap_ms:.0f} ms, {t.cores:.2f} cores"
    return run.ready_after, text + f"; {stalls.explain(run.faults)}" * bool(run.faults)


def emg() -> None:
    """Whole graphs, recording. In `semg` four channels drive; `myo_pattern` decodes them all."""
    print("| Mode | 4 channels at 1 kHz (cores) | 16 at 2 kHz | Ratio |\n|---|--:|--:|--:|")
    for mode in ("semg", "myo_pattern"):
        few, many = (_replay_load(mode, *form) for form in ((4, 1000), (16, 2000)))
        print(f"| `{mode}` | {few:.2f} | {many:.2f} | {many / few:.2f} |")


def _replay_load(mode: str, channels: int, rate_hz: int) -> float:
    """Noise in five patterns of loudness, which stand for rest and four motions."""
    random, motions = np.random.default_rng(0), ["rest", "flex", "extend", "open", "close"]
    labels = np.repeat(np.tile([0, 1, 0, 2, 0, 3, 0, 4], 2), 2 * rate_hz)
    loudness = 5e-6 * (1 + 8 * (np.arange(channels) % 4 + 1 == labels[:, None]))
    names = MUSCLES + [f"channel_{number}" for number in range(4, channels)]
    with tempfile.TemporaryDirectory() as folder:
        file, model = Path(folder, "noise.npz"), Path(folder, "model.json")
        samples = loudness * random.normal(size=loudness.shape)
        trials = np.arange(len(labels)) // (2 * rate_hz)
        labelled = {"classes": motions, "label": labels, "trial": trials, "repetition": trials // 8}
        np.savez(file, emg=samples, fs=rate_hz, channels=names, units="V", **labelled)
        more = {}
        if mode == "myo_pattern":
            with contextlib.redirect_stdout(None):
                command(["train", "pattern", str(file), "--out", str(model)])
            more = {"model": model}
        with Watched(mode, emg="replay", recording=file, record=folder, **more) as run:
            load = timing(run).cores
        assert not run.faults, run.faults
    return load


def main() -> None:
    tables = {each.__name__: each for each in (delay, modes, emg)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=f"default: {', '.join(tables)}")
    on_this_machine_alone()
    for name in parser.parse_args().tables or tables:
        tables[name]()
        print(flush=True)


if __name__ == "__main__":
    main()
