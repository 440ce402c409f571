"""The steps that a protocol of `hand` can have."""

from arm_support.parameters import Parameter
from arm_support.protocols.steps import Calibration, StepCatalog, Task, imported_later

STEPS = StepCatalog(
    calibrations={
        "levels": Calibration(
            imported_later(f"{__package__}.calibrations", "calibrate_levels"),
            {"rounds": Parameter(2, "", "", 2, 10)},
        ),
        "postures": Calibration(
            imported_later(f"{__package__}.calibrations", "calibrate_postures"),
            {"cycles": Parameter(3, "", "", 2, 10)},
        ),
    },
    tasks={
        "exercise": Task(
            imported_later(f"{__package__}.exercise", "exercise"),
            Parameter(10, "", "cycles", 1, 200),
            {"pause": Parameter(1.0, "", "s", 0.5, 60)},
        ),
    },
)
