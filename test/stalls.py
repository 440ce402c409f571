"""Measures stalls of the whole machine, as when a VM is paused, from processes of its own.

Run as a program, this is the watcher of one processor. It prints each stall's end and length.
"""

import contextlib
import os
import select
import subprocess
import sys
import time

NAP, NOTABLE = 0.01, 0.04  # s


class Stalls:
    """An idle process on each processor, at the highest priority that is permitted.

    So load does not count as a stall. The watchers end with this process at the latest.
    """

    def __init__(self):
        cpus = os.sched_getaffinity(0) if sys.platform == "linux" else [0]
        command, pipe = [sys.executable, "-I", "-S", __file__], subprocess.PIPE
        self.watchers = [
            subprocess.Popen([*command, str(cpu)], stdin=pipe, stdout=pipe) for cpu in cpus
        ]
        self._seen = []
        for watcher in self.watchers:
            assert watcher.stdout.readline() == b"watching\n"
            os.set_blocking(watcher.stdout.fileno(), False)

    def longest_ms(self, since, until):
        """The longest stall that overlaps these times of the wall clock; 0 if none was notable."""
        time.sleep(2 * NAP)  # for one that has only just ended
        for watcher in self.watchers:
            lines = (watcher.stdout.read() or b"").splitlines()
            self._seen += [tuple(map(float, line.split())) for line in lines]
        overlapping = (late for end, late in self._seen if since <= end and end - late <= until)
        return 1e3 * max(overlapping, default=0)

    def explain(self, faults):
        """Describe each fault, given by its time and cause, with the stall around it."""
        return "; ".join(
            f"{cause}, the machine stalling for {self.longest_ms(at - 1.5, at + 0.5):.0f} ms"
            for at, cause in faults
        )

    def close(self):
        for watcher in self.watchers:
            watcher.kill()
            watcher.communicate()


def _watch(cpu):
    with contextlib.suppress(AttributeError, PermissionError):
        os.sched_setaffinity(0, {cpu})
        os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(99))
    before = time.monotonic()
    print("watching", flush=True)
    while not select.select([sys.stdin], [], [], NAP)[0]:
        now = time.monotonic()
        if (late := now - before - NAP) > NOTABLE:
            print(time.time(), late, flush=True)
        before = now


if __name__ == "__main__":
    with contextlib.suppress(KeyboardInterrupt):
        _watch(int(sys.argv[1]))
