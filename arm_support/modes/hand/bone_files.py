"""Reads finger-bone vectors from a table with `t` and columns such as `index_proximal_x`."""

from itertools import product
from pathlib import Path

import numpy as np

from arm_support.arrays import Array
from arm_support.devices.fingers import FINGERS
from arm_support.modes.hand.references import BONES
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.formats.units import METRES
from arm_support.storage.tables import SECONDS, read_columns

COLUMNS = tuple(map("_".join, product(FINGERS, BONES, "xyz")))


def read_bones(path: Path, options: ReadingSettings | None = None) -> tuple[Array, Array]:
    """Return the times, s, and the bone vectors as frames x fingers x bones x 3."""
    times, *columns = read_columns(path, {"t": SECONDS} | dict.fromkeys(COLUMNS, METRES), options)
    return times, np.column_stack(columns).reshape(-1, len(FINGERS), len(BONES), 3)
