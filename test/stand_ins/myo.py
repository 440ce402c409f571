"""A BLED112 dongle with a Myo in reach, on a pseudo-terminal, for the real pyomyo."""

import os
import pty
import select
import struct
import threading
import time
import tty
from contextlib import suppress

import numpy as np

ADDRESS = bytes([0x5D, 0x29, 0x37, 0xF5, 0x52, 0xC2])
SERVICE = bytes.fromhex("064248124a7f2c4847b9de04a9010006d5")
EMG_HANDLES = (0x2B, 0x2E, 0x31, 0x34)
COMMANDS, FIRMWARE, IMU = 0x19, 0x17, 0x1C


class Dongle:
    """Streams `samples` (rows of eight int8) in a loop, two to a packet, at 200 Hz."""

    def __init__(self, samples, *, armband=True, answers=True, firmware=(1, 5, 1970, 2)):
        self.samples = np.asarray(samples, np.int8)
        self.armband, self.answers, self.firmware = armband, answers, firmware
        self.paused = self.connected = self.kept_awake = False
        self.emg_mode = self.imu_mode = self.sent = 0
        self._subscribed = set()
        self._master, self._slave = pty.openpty()
        tty.setraw(self._slave)
        os.set_blocking(self._master, False)
        self.port = os.ttyname(self._slave)
        self._lock = threading.Lock()
        self._ending = threading.Event()
        self._thread = threading.Thread(target=self._serve, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.unplug()

    def unplug(self):
        if not self._ending.is_set():
            self._ending.set()
            self._thread.join()
            os.close(self._master)
            os.close(self._slave)

    def lose_armband(self):
        self.connected, self.emg_mode = False, 0
        self._event(3, 4, struct.pack("<BH", 0, 0x0208))

    def notify(self, handle, value):
        self._event(4, 5, struct.pack("<BHBB", 0, handle, 1, len(value)) + value)

    def burst(self, packets):
        for _ in range(packets):
            rows = self.samples.take([self.sent, self.sent + 1], axis=0, mode="wrap")
            handle = EMG_HANDLES[self.sent // 2 % 4]
            if handle + 1 in self._subscribed:
                self.notify(handle, rows.tobytes())
            if self.imu_mode and self.sent % 4 == 0:
                self.notify(IMU, bytes(20))
            self.sent += 2

    def _event(self, group, number, payload, kind=0x80):
        with self._lock, suppress(BlockingIOError):
            os.write(self._master, bytes([kind, len(payload), group, number]) + payload)

    def _serve(self):
        received, due = b"", time.monotonic()
        while not self._ending.is_set():
            if select.select([self._master], [], [], 0.002)[0]:
                received += os.read(self._master, 4096)
            while len(received) >= 4 and len(received) >= (size := 4 + received[1]):
                if self.answers:
                    self._answer(tuple(received[2:4]), received[4:size])
                received = received[size:]
            if self.emg_mode not in (2, 3) or self.paused:
                due = time.monotonic()
            while due < time.monotonic() - 0.01:
                self.burst(1)
                due += 0.01

    def _answer(self, command, payload):
        self._event(*command, bytes(3), kind=0)
        if command == (6, 2):
            self._event(6, 0, bytes(11) + b"a television")
            if self.armband:
                self._event(6, 0, b"\xc0\x00" + ADDRESS + bytes(3) + SERVICE)
        elif command == (6, 3) and self.armband and payload[:6] == ADDRESS:
            self.connected = True
            self._event(3, 0, b"\x00\x05" + ADDRESS + bytes(8))
        elif command == (3, 0) and payload == b"\0" and self.connected:
            self.lose_armband()
        elif command == (4, 4) and self.connected:
            handle = struct.unpack("<BH", payload)[1]
            self.notify(
                handle, struct.pack("<4H", *self.firmware) if handle == FIRMWARE else b"Myo"
            )
        elif command == (4, 5) and self.connected:
            handle, value = struct.unpack("<BH", payload[:3])[1], payload[4:]
            if handle != COMMANDS:
                self._subscribed.add(handle)
            elif value[:2] == b"\x01\x03":
                self.emg_mode, self.imu_mode = value[2:4]
            elif value[:2] == b"\x09\x01":
                self.kept_awake = bool(value[2])
            self._event(4, 1, struct.pack("<BHH", 0, 0, handle))
