"""A UR controller in software, on this machine only, to rehearse `robot:=ur`."""

from collections.abc import Callable, Sequence
from contextlib import closing
from typing import NoReturn

from arm_support.devices.ur.stand_in.controller import Controller
from arm_support.devices.ur.stand_in.server import Server

__all__ = ["serve"]


def serve(
    host: str = "127.0.0.1",
    version: str = "5.11",
    *,
    drift: Sequence[float] = (0.0,) * 6,
    on_ready: Callable[[], object] = lambda: None,
) -> NoReturn:
    """Until interrupted. `version` 3.x is a CB3; `drift` is added to every commanded twist."""
    with closing(Server(host, Controller(version, drift))) as server:
        on_ready()
        while True:
            server.cycle()
