"""The two TCP connections to the Trigno Control Utility: commands, and rows of samples."""

import math
import socket
import time

from arm_support.devices.interfaces import DeviceError
from arm_support.problems import Cause

TIMEOUT = 3.0  # s, to connect and for each reply
_END = b"\r\n\r\n"
_LONGEST_REPLY = 4096  # bytes


class Link:
    """A connection whose every failure is a `DeviceError`."""

    def __init__(self, host: str, port: int) -> None:
        self.address = f"{host}:{port}"
        self.received = bytearray()
        try:
            self._socket = socket.create_connection((host, port), TIMEOUT)
        except (OSError, UnicodeError) as error:
            raise DeviceError(
                f"Cannot reach the Trigno Control Utility at {self.address} ({error}). "
                "Start it, and check emg_host and that computer's firewall."
            ) from None
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def receive(self, timeout: float) -> None:
        """Add to `received` whatever is there, or else the first bytes within `timeout`."""
        try:
            self._socket.settimeout(timeout)
            chunk = self._socket.recv(1 << 20)
        except (TimeoutError, BlockingIOError):
            return
        except OSError as error:
            raise self._lost(error) from None
        if not chunk:
            raise self._lost("closed at the other end")
        self.received += chunk

    def send(self, data: bytes) -> None:
        try:
            self._socket.settimeout(TIMEOUT)
            self._socket.sendall(data)
        except OSError as error:
            raise self._lost(error) from None

    def close(self) -> None:
        self._socket.close()

    def _lost(self, why: object) -> DeviceError:
        return DeviceError(
            f"Lost the Trigno Control Utility at {self.address} ({why}). "
            "Check that it runs, and the network cable."
        )


class CommandLink(Link):
    """The command connection. Each command gets one reply; a greeting or STOPPED comes unasked."""

    _stopped = False

    def await_greeting(self) -> None:
        self._reply("a new connection", TIMEOUT)

    def ask(self, command: str, timeout: float | None = None) -> str:
        self.send(command.encode() + _END)
        return self._reply(command, timeout or TIMEOUT)

    def choice(self, query: str, *words: str) -> str:
        """Ask, and return the reply's last word, which must be one of `words`."""
        reply = self.ask(query)
        if reply.split()[-1] not in words:
            raise self._unexpected(query, reply)
        return reply.split()[-1]

    def flag(self, query: str) -> bool:
        return self.choice(query, "YES", "ON", "NO", "OFF") in ("YES", "ON")

    def number(self, query: str, low: float, high: float) -> float:
        reply = self.ask(query)
        try:
            # Windows writes a decimal comma in many countries.
            number = float(reply.split()[-1].replace(",", "."))
        except ValueError:
            number = math.nan
        if not low <= number <= high:
            raise self._unexpected(query, reply)
        return number

    def start(self) -> None:
        reply = self.ask("START")
        if reply != "OK":
            raise DeviceError(
                f"The Trigno Control Utility answered START with {reply!r:.60}. "
                "Switch its triggers off and check the base station's USB cable."
            )
        self._stopped = False  # any STOPPED so far was about an earlier run

    def check_running(self) -> None:
        self.receive(0.0)
        if (stray := self._next_reply()) is not None:
            raise self._unexpected("no command", stray)
        if self._stopped:
            raise DeviceError(
                "The Trigno Control Utility stopped the stream. "
                "Switch its stop trigger off and leave its window alone during a session."
            )

    def _reply(self, to: str, timeout: float) -> str:
        deadline = time.monotonic() + timeout
        while (reply := self._next_reply()) is None:
            if (left := deadline - time.monotonic()) <= 0:
                raise DeviceError(
                    f"{self.address} did not answer {to} within {timeout:g} s. "
                    "Restart the Trigno Control Utility."
                )
            self.receive(left)
        return reply

    def _next_reply(self) -> str | None:
        while _END in self.received:
            packet, _, self.received = self.received.partition(_END)
            reply = packet.decode("ascii", "replace").strip().upper()
            if reply == "STOPPED":
                self._stopped = True
            elif reply:
                return reply
        if len(self.received) > _LONGEST_REPLY:
            raise self._unexpected("us", self.received.decode("ascii", "replace"))
        return None

    def _unexpected(self, to: str, reply: str) -> DeviceError:
        return DeviceError(
            f"{self.address} answered {to} with {reply!a:.60}. "
            "Check that this is the command port of an up-to-date Trigno Control Utility.",
            Cause.INPUT_INVALID,
        )
