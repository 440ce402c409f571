"""Reads and stores a participant's force model, and reads tables of arm postures."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from arm_support.arrays import Array
from arm_support.decoding.model import Model
from arm_support.errors import ArmSupportError
from arm_support.modes.force3d.arm_model import SEGMENT_LENGTHS, is_arm
from arm_support.modes.force3d.settings import KIND
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.models import add_model, read_model
from arm_support.storage.profile import Profile

PERTURBATION = "perturbation"  # how the names of its bags begin
TRACKED = ("elbow", "wrist")
# Nothing is interpolated over a longer gap, s.
LONGEST_GAP = 0.25


def force_model_of(profile: Profile) -> Model | None:
    return read_model(profile.models[KIND], KIND) if KIND in profile.models else None


def with_force_model(profile: Profile, model: Model, folder: Path) -> Profile:
    return replace(profile, models={**profile.models, KIND: add_model(folder, model)})


def read_track(path: Path, options: ReadingSettings) -> tuple[Array, Array]:
    """Read a table of postures; return the times, and x, y, z of elbow and wrist at each."""
    from arm_support.storage.formats.units import METRES, SECONDS
    from arm_support.storage.tables import read_columns

    own = ReadingSettings(recording_gaps=options.recording_gaps)  # rate and unit are the EMG's
    names = [f"{point}_{axis}" for point in TRACKED for axis in "xyz"]
    times, *columns = read_columns(path, {"t": SECONDS} | dict.fromkeys(names, METRES), own)
    points = np.column_stack(columns)
    require_an_arm(points, path)
    return times, points


def sampled(times: Array, known: Array, values: Array) -> Array:
    """Interpolate `values`, given at the times `known`; NaN in long gaps and beyond the ends."""
    edges = np.concatenate([known[:1] - LONGEST_GAP / 2, known, known[-1:] + LONGEST_GAP / 2])
    spans = np.concatenate([[np.inf], np.diff(edges), [np.inf]])[np.searchsorted(edges, times)]
    between = np.column_stack([np.interp(times, known, column) for column in values.T])
    return np.where(spans[:, None] <= LONGEST_GAP, between, np.nan)


def require_an_arm(points: Array, origin: Path) -> None:
    if not is_arm(points[:, :3], points[:, 3:]).any():
        low, high = SEGMENT_LENGTHS
        raise ArmSupportError(
            f"{origin} has no posture in which upper arm and forearm are {low} to {high} m long. "
            f"Give elbow and wrist in metres, from the shoulder, for the time of the EMG."
        )
