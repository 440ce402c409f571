"""`arm-support metrics`: scores one movement along a line, from a table of t, x and y."""

import argparse
import json
from dataclasses import asdict

import numpy as np

from arm_support.analysis.metrics import score
from arm_support.cli.options import reading_options
from arm_support.errors import ArmSupportError
from arm_support.parameters import Parameter
from arm_support.storage.formats.units import METRES
from arm_support.storage.tables import SECONDS, read_columns

# Beyond this a column without a unit is surely not in metres.
LONGEST_PATH = 2.0  # m


def run(arguments: argparse.Namespace) -> None:
    line = Parameter((0.0,) * 4, "", "m", -10, 10).check("--line", arguments.line)
    units = {"t": SECONDS, "x": METRES, "y": METRES}
    times, x, y = read_columns(arguments.file, units, reading_options(arguments.assignments))
    if max(np.ptp(x), np.ptp(y)) > LONGEST_PATH:
        raise ArmSupportError(
            f"The path in {arguments.file} spans over {LONGEST_PATH:g} m. "
            "If it is not in metres, head the columns as in 'x (mm)' or add recording_unit:=mm."
        )
    metrics = score(times, np.column_stack([x, y]), np.array(line[:2]), np.array(line[2:]))
    if arguments.json:
        print(json.dumps(asdict(metrics)))
        return
    smoothness = "none, for nothing moved" if metrics.sparc is None else f"{metrics.sparc:.2f}"
    print(f"Task completion     {metrics.ptc_percent:.1f} %")
    print(f"Tracing error       {metrics.te_cm:.2f} cm")
    print(f"Smoothness (SPARC)  {smoothness}")
    print(f"Speed               {metrics.speed_cm_s:.2f} cm/s")
