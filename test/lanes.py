"""Runs the tests in two lanes; `make test` calls it. Its other arguments go to each pytest.

The tests in real time run one by one, since two of them would starve each other into faults. The
other tests get what is left of the processors, or with `--in-turn` wait until those have ended.
"""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

PYTEST = [sys.executable, "-m", "pytest", "--quiet", "-p", "no:cacheprovider"]
LANES = {
    "live": [*PYTEST, "test/devices", "test/live"],
    "offline": [
        *PYTEST,
        *("--ignore=test/devices", "--ignore=test/live"),
        # Whole files, so that their fixtures are made once.
        *("--numprocesses", str(min(os.cpu_count() or 1, 8)), "--dist", "loadfile"),
    ],
}
NO_TESTS = 5  # pytest's exit status


def yield_to_all():
    """Take the lowest priority. Linux may first share time out among sessions, by `autogroup`."""
    os.nice(19)
    with contextlib.suppress(OSError):
        Path("/proc/self/autogroup").write_text("19")


def main():
    os.chdir(Path(__file__).parent.parent)
    in_turn, arguments = "--in-turn" in sys.argv, [a for a in sys.argv[1:] if a != "--in-turn"]
    running, failed, interrupts = {}, [], []

    def interrupt(number, _):
        interrupts.append(number)
        for process in running.values():
            process.send_signal(signal.SIGINT)  # so that each pytest ends the graph it has started

    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, interrupt)
    print(f"Running the lanes {', '.join(LANES)}. Each reports when it has ended.", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        for names in [[name] for name in LANES] if in_turn else [list(LANES)]:
            if interrupts:
                return "Interrupted."
            for name in names:
                with Path(folder, name).open("wb") as log:
                    running[name] = subprocess.Popen(
                        [*LANES[name], *arguments],
                        stdout=log,
                        stderr=subprocess.STDOUT,
                        start_new_session=True,
                        preexec_fn=yield_to_all if name == "offline" and not in_turn else None,
                    )
            for name in names:
                failed += [name] * (running[name].wait() not in (0, NO_TESTS))
                output = Path(folder, name).read_text(errors="replace")
                print(f"\nLane {name}\n{output}", flush=True)
    if all(process.returncode == NO_TESTS for process in running.values()):
        return "No test was chosen."
    return f"Failed in these lanes: {', '.join(failed)}." if failed else 0


if __name__ == "__main__":
    sys.exit(main())
