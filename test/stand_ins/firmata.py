"""An Arduino with StandardFirmata and four L12-I of 30 mm, on a pty. Lengths are in mm."""

import contextlib
import os
import select
import threading
import time
import tty

SERVO_PINS = (2, 3, 5, 6)
SPEED = 6.5  # mm/s
COUNTS_PER_MM = 1023 * 3.3 / 5 / 30
LENGTHS = {0xC0: 2, 0xD0: 2, 0xE0: 3, 0x90: 3, 0xF0: 3}  # 0xF0 here is set pin mode, 0xF4


class Arduino:
    def __init__(self, extensions=(0.0,) * 4, answers=True):
        self.extensions = list(extensions)
        self.pulses = [[] for _ in SERVO_PINS]  # all that each actuator was sent, µs
        self.attached = set()
        self.obstacles = {}  # finger: the extension that it cannot pass
        self.counts = {}  # finger: what its feedback reads instead
        self.muted = set() if answers else set(range(4))
        self._reporting, self._interval = set(), 0.019
        self._board, self._port = os.openpty()
        tty.setraw(self._port)
        os.set_blocking(self._board, False)
        self.port = os.ttyname(self._port)
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def send(self, data):
        with contextlib.suppress(BlockingIOError):  # nobody reads
            os.write(self._board, bytes(data))

    def close(self):
        if not self._unplugged.is_set():
            self._unplugged.set()
            self._thread.join()
            os.close(self._board)
            os.close(self._port)

    def _run(self):
        received, moved = b"", time.monotonic()
        while not self._unplugged.is_set():
            if select.select([self._board], [], [], self._interval / 2)[0]:
                received = self._obey(received + os.read(self._board, 4096))
            if (now := time.monotonic()) - moved >= self._interval:
                self._move(SPEED * (now - moved))
                moved = now
                for pin in sorted(self._reporting - self.muted):
                    count = self.counts.get(pin, round(self.extensions[pin] * COUNTS_PER_MM))
                    self.send([0xE0 + pin, count & 0x7F, count >> 7])

    def _move(self, travel):
        for finger, pulses in enumerate(self.pulses):
            if pulses:
                target = min((pulses[-1] - 1000) * 0.03, self.obstacles.get(finger, 30))
                self.extensions[finger] += max(
                    -travel, min(target - self.extensions[finger], travel)
                )

    def _obey(self, data):
        """Returns the beginning of a message that is not whole yet."""
        while data:
            length = data.find(0xF7) + 1 if data[0] == 0xF0 else LENGTHS[data[0] & 0xF0]
            if not 0 < length <= len(data):
                break
            message, data = list(data[:length]), data[length:]
            match message:
                case [0xF0, 0x70, pin, *_]:
                    self.attached.add(pin)
                case [0xF0, 0x7A, low, high, _]:
                    self._interval = (low + (high << 7)) / 1000
                case [0xF4, pin, mode] if mode != 4:
                    self.attached.discard(pin)
                case [first, on] if first & 0xF0 == 0xC0 and first & 0x0F < 4:
                    (self._reporting.add if on else self._reporting.discard)(first & 0x0F)
                case [first, low, high] if first & 0xF0 == 0xE0 and first & 0x0F in self.attached:
                    value = low + (high << 7)
                    pulse = value if value >= 544 else 1000 + min(value, 180) * 1000 / 180
                    self.pulses[SERVO_PINS.index(first & 0x0F)].append(pulse)
        return data
