"""The steps that a protocol of `dts` can have. The defaults are the paper's."""

from collections.abc import Mapping

from arm_support.modes.dts import tasks
from arm_support.modes.dts.calibrations import calibrate_loaded, calibrate_unloaded
from arm_support.modes.dts.settings import MUSCLES, DtsSettings
from arm_support.parameters import Parameter
from arm_support.protocols.steps import Calibration, StepCatalog, Task

_LOAD = Parameter(1.0, "", "kg", 0, 5)
_CYCLES = {"cycles": Parameter(8, "", "", 1, 100), "cycle_time": Parameter(5.0, "", "s", 3, 30)}


def _phases(unassisted: float, hold: float) -> Mapping[str, Parameter]:
    return {
        "unassisted": Parameter(unassisted, "", "s", 1, 120),
        "hold": Parameter(hold, "", "s", 1, 600),
    }


STEPS = StepCatalog(
    calibrations={
        "loaded": Calibration(calibrate_loaded, {"load": _LOAD}),
        "unloaded": Calibration(calibrate_unloaded),
    },
    tasks={
        "lift": Task(tasks.lift, _LOAD, {**_phases(6.0, 5.0), **_CYCLES}),
        "press": Task(tasks.press, Parameter(25.0, "", "N", 1, 60), _phases(15.0, 20.0)),
        "train": Task(
            tasks.train, Parameter("", "", choices=MUSCLES), {**_phases(10.0, 10.0), **_CYCLES}
        ),
    },
    tuning={name: each for name, each in DtsSettings.parameters().items() if "gain" in name},
)
