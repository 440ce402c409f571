"""Runs the tests in two lanes at once; `make test` calls it. Its arguments go to each pytest.

The tests in real time run one by one, since two of them would starve each other into faults. The
other tests get what is left of the processors, at the lowest priority.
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
    running, failed = {}, []
    with tempfile.TemporaryDirectory() as folder:
        for name, command in LANES.items():
            with Path(folder, name).open("wb") as log:
                running[name] = subprocess.Popen(
                    [*command, *sys.argv[1:]],
                    stdout=log,
                    stderr=subprocess.STDOUT,
                    start_new_session=True,
                    preexec_fn=yield_to_all if name == "offline" else None,
                )
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            # As Ctrl-C, so that each pytest ends the graph that it has started.
            signal.signal(
                number, lambda *_: [p.send_signal(signal.SIGINT) for p in running.values()]
            )
        print(f"Running the lanes {', '.join(LANES)}. Each reports when it has ended.", flush=True)
        for name, process in running.items():
            failed += [name] * (process.wait() not in (0, NO_TESTS))
            print(f"\nLane {name}\n{Path(folder, name).read_text(errors='replace')}", flush=True)
    if all(process.returncode == NO_TESTS for process in running.values()):
        return "No test was chosen."
    return f"Failed in these lanes: {', '.join(failed)}." if failed else 0


if __name__ == "__main__":
    sys.exit(main())
