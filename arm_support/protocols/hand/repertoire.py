"""The steps that a protocol of `hand` can have."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from arm_support.parameters import Parameter
from arm_support.protocols.steps import Calibration, Repertoire, Task


def _late(module: str, name: str) -> Callable[..., Any]:
    """Every command loads the repertoires, and the models need SciPy, which is slow to load."""
    return lambda *args, **options: getattr(import_module(f"{__package__}.{module}"), name)(
        *args, **options
    )


HAND = Repertoire(
    calibrations={
        "levels": Calibration(
            _late("calibrations", "calibrate_levels"), {"rounds": Parameter(2, "", "", 2, 10)}
        ),
        "postures": Calibration(
            _late("calibrations", "calibrate_postures"), {"cycles": Parameter(3, "", "", 2, 10)}
        ),
    },
    tasks={
        "exercise": Task(
            _late("exercise", "exercise"),
            Parameter(10, "", "cycles", 1, 200),
            {"pause": Parameter(1.0, "", "s", 0.5, 60)},
        ),
    },
)
