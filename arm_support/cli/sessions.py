"""What `demo` and `simulate` share: a simulated session from an empty folder to its report."""

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from arm_support.control.modes import Mode
from arm_support.errors import ArmSupportError
from arm_support.protocols.calibration import Progress, Sweep
from arm_support.protocols.lockstep import LockstepRig
from arm_support.protocols.planar import intake, run_session
from arm_support.simulation.people import find_person
from arm_support.storage.profile import PROFILE_NAME


def claim(folder: Path) -> None:
    if any((folder / name).exists() for name in (PROFILE_NAME, "calibration", "trials")):
        raise ArmSupportError(f"{folder} already holds a session. Give --out a new folder.")
    folder.mkdir(parents=True, exist_ok=True)


def progress() -> Progress:
    began = time.monotonic()

    def say(text: str) -> None:
        minutes, seconds = divmod(round(time.monotonic() - began), 60)
        print(f"{minutes}:{seconds:02d}  {text}", flush=True)

    return say


def in_lockstep(
    mode: Mode,
    values: Mapping[str, Any],
    folder: Path,
    *,
    sweep: Sweep,
    repetitions: int,
    say: Progress,
) -> None:
    person = find_person(values["participant"])
    profile = intake(person, values)
    rig = LockstepRig(mode, values, person, profile, folder)
    try:
        run_session(
            rig, mode, values, profile, folder, sweep=sweep, repetitions=repetitions, say=say
        )
    finally:
        rig.record("")


def finish(folder: Path, say: Progress) -> None:
    from arm_support.analysis.report import write_report  # late: Matplotlib is slow to load

    say("Writing the report")
    page = write_report([folder], folder).absolute()
    print(f"Report:  {page}")
    print(f"Metrics: {page.with_name('metrics.csv')}")
    print(f"Bags:    {page.parent / 'trials'}")
