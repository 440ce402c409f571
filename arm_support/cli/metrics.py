"""`arm-support metrics`."""

import argparse
import json
from dataclasses import asdict

import numpy as np

from arm_support.analysis.metrics import score
from arm_support.errors import ArmSupportError
from arm_support.parameters import Parameter
from arm_support.storage.tables import METRES, SECONDS, read_columns

# Beyond these a column without a unit is surely not in metres or seconds.
LONGEST_PATH = 2.0  # m
LONGEST_SAMPLE_STEP = 0.5  # s


def run(arguments: argparse.Namespace) -> None:
    line = Parameter((0.0,) * 4, "", "m", -10, 10).check("--line", arguments.line)
    times, x, y = read_columns(arguments.file, {"t": SECONDS, "x": METRES, "y": METRES})
    if len(times) > 1 and np.median(np.diff(times)) > LONGEST_SAMPLE_STEP:
        raise ArmSupportError(
            f"The samples of {arguments.file} are {np.median(np.diff(times)):g} s apart. "
            "If time is in milliseconds, head its column 't (ms)'."
        )
    if max(np.ptp(x), np.ptp(y)) > LONGEST_PATH:
        raise ArmSupportError(
            f"The path in {arguments.file} spans over {LONGEST_PATH:g} m. "
            "If it is not in metres, head the columns as in 'x (mm)'."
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
