"""Makes stand-in participant profiles (calibration data) for simulated or replayed signals."""

import atexit
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from arm_support.config import Config
from arm_support.control.muscles import ArmSettings, find_columns
from arm_support.control.workspace import DofSettings, Heights
from arm_support.devices.replay import ReplaySettings, load_recording
from arm_support.devices.simulated_robot import SimulatedRobotSettings
from arm_support.errors import ArmSupportError
from arm_support.signals.emg import EnvelopeSettings
from arm_support.signals.envelope import estimate_levels
from arm_support.simulation.people import Person
from arm_support.storage.profile import Profile
from arm_support.storage.profile_entries import Lines


def scratch_folder() -> Path:
    """Make a temporary folder that is removed when this process ends."""
    folder = Path(tempfile.mkdtemp(prefix="arm_support_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder


def profile_with_range(person: Person, config: Config) -> Profile:
    """Return a simulated person's profile with just the passive range of the arm."""
    robot, arm = config[SimulatedRobotSettings], config[ArmSettings].arm
    lines = Lines.fan(np.array(robot.sim_start), person.reach)
    in_space = config[DofSettings].dof == 3
    heights = Heights(robot.sim_height, robot.sim_height + person.reach) if in_space else None
    return Profile(person.name, arm, simulated=True, lines=lines, heights=heights)


def replay_profile(config: Config, emg_unit: str = "V") -> Profile:
    """Return an empty profile for a recording. It counts as simulated: real robots refuse it."""
    return Profile("replay", config[ArmSettings].arm, simulated=True, emg_unit=emg_unit)


def profile_from_recording(config: Config, muscles: Sequence[str], named_in: str) -> Profile:
    """Build a profile of the muscles' recorded rest and peak EMG. Errors say to set `named_in`."""
    form, samples = load_recording(config)
    driving = samples[:, find_columns(muscles, form.channels, named_in)]
    levels = estimate_levels(driving, form.rate_hz, config[EnvelopeSettings])
    by_muscle = dict(zip(muscles, levels, strict=True))
    for name in (name for name, each in by_muscle.items() if not each.rest < each.mvic):
        raise ArmSupportError(
            f"The channel {name} of {config[ReplaySettings].recording} is flat or holds NaN. "
            f"Choose other channels with {named_in}."
        )
    return replace(replay_profile(config, form.unit), muscles=by_muscle)
