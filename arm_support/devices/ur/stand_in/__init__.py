"""A UR controller in software, on this machine only, to rehearse `robot:=ur`."""

from collections.abc import Callable
from contextlib import closing
from typing import NoReturn

from arm_support.devices.ur.stand_in.controller import Controller
from arm_support.devices.ur.stand_in.server import Server

__all__ = ["serve"]


def serve(
    host: str, version: str = "5.11", on_ready: Callable[[], object] = lambda: None
) -> NoReturn:
    """Run the stand-in until it is interrupted. `version` 3.x is a CB3."""
    with closing(Server(host, Controller(version))) as server:
        on_ready()
        while True:
            server.cycle()
