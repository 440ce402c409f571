"""`arm-support stand-in`: imitates a UR robot's controller on this machine."""

import argparse
import contextlib

from arm_support.devices.ur.stand_in import serve


def run(arguments: argparse.Namespace) -> None:
    def announce() -> None:
        print(
            f"A stand-in UR is listening. Give robot:=ur robot_host:={arguments.host}", flush=True
        )

    with contextlib.suppress(KeyboardInterrupt):
        serve(arguments.host, arguments.controller, on_ready=announce)
