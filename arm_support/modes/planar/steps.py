"""The steps that a planar protocol can have."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from arm_support.control.muscles import MuscleSettings
from arm_support.modes.planar.calibrate_force import calibrate_strength, calibrate_tare
from arm_support.modes.planar.calibrate_mounting import calibrate_payload, calibrate_table
from arm_support.modes.planar.calibrate_range import calibrate_height, calibrate_range
from arm_support.modes.planar.calibrate_sweeps import calibrate_stiffness, calibrate_weight
from arm_support.modes.planar.spec import Planar
from arm_support.modes.planar.tracing import trace, train
from arm_support.parameters import Parameter
from arm_support.protocols.arm_context import ArmContext
from arm_support.protocols.dialogue import Verdict
from arm_support.protocols.line_tasks import LINE_OPTIONS, expand_repetitions, run_by_lines
from arm_support.protocols.mvic import calibrate_levels
from arm_support.protocols.spatial_reaching import reach
from arm_support.protocols.steps import SECONDS, Calibration, Step, StepCatalog, Task
from arm_support.storage.profile import Profile

_MODE = Parameter("", "", choices=tuple(mode.name for mode in Planar.MODES))
_DEPEND_ON_RANGE = ("stiffness", "height", "weight")
_SWEEP = {"rows": Parameter(10, "", "", 2, 50), "speed": Parameter(0.04, "", "m/s", 0.005, 0.25)}
_TOUR = {
    "seconds": Parameter(170.0, "", "s", 30, 170),
    "speed": Parameter(0.08, "", "m/s", 0.005, 0.25),
}


def calibrate_muscles(context: ArmContext) -> tuple[Profile, Verdict]:
    context.use_mode("semg")
    return calibrate_levels(context, context.config[MuscleSettings].muscles)


def _name_by_axes(step: Step, _: Counter[str]) -> Iterator[Step]:
    yield replace(step, name=f"{step.name} {step.parameters.get('axes', 'xy')}")


STEPS = StepCatalog(
    calibrations={
        "table": Calibration(calibrate_table, outdates=("range", *_DEPEND_ON_RANGE)),
        "payload": Calibration(calibrate_payload),
        "tare": Calibration(calibrate_tare),
        "muscles": Calibration(calibrate_muscles),
        "range": Calibration(calibrate_range, outdates=_DEPEND_ON_RANGE),
        "strength": Calibration(calibrate_strength),
        "stiffness": Calibration(calibrate_stiffness, _SWEEP),
        "height": Calibration(calibrate_height, outdates=("weight",)),
        "weight": Calibration(calibrate_weight, _TOUR),
    },
    tasks={
        "train": Task(train, _MODE, {"seconds": replace(SECONDS, default=900.0)}, _name_by_axes),
        "trace": Task(partial(run_by_lines, trace), _MODE, LINE_OPTIONS, expand_repetitions),
        "reach": Task(partial(run_by_lines, reach), _MODE, LINE_OPTIONS, expand_repetitions),
    },
    tuning=ArmContext.tuning(),
)
