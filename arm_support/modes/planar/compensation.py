"""Takes the arm's passive force off the measured one (Lobo-Prat et al. 2017, Eq. 6)."""

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import shortened
from arm_support.control.stiffness import StiffnessField
from arm_support.control.weight import WeightModel
from arm_support.problems import Cause, Problem


class Compensator:
    """Computes the voluntary wrench: the measured one, less the arm's stiffness if `compensate`.

    In 3D the model `weight` replaces the stiffness `field`; its z force is always subtracted.
    """

    def __init__(self, field: StiffnessField | None, compensate: bool, dof: int = 2) -> None:
        self.field, self._dof = field, dof
        self.weight: WeightModel | None = None
        self.tare_position: Array | None = None
        self.compensate = compensate
        self._driven = np.array([1.0, 1.0, dof == 3, 0.0, 0.0, 1.0])
        self._tared: tuple[StiffnessField | WeightModel, Array, Array] | None = None

    def intent(self, wrench_in_task: Array, position: Array | None) -> Array:
        intent = wrench_in_task * self._driven
        if position is None or self.tare_position is None:
            return intent
        # A tare has already taken off the value at the place where it was made.
        if self._dof == 2 and self.compensate and self.field:
            intent[:2] -= self.field.at(position) - self._at_tare(self.field, self.tare_position)
        if self._dof == 3 and self.weight:
            axes = slice(0 if self.compensate else 2, 3)
            passive = self.weight.at(position) - self._at_tare(self.weight, self.tare_position)
            voluntary = intent[axes] - passive[axes]
            # A dead band, or the model's own error would carry a relaxed arm away.
            intent[axes] = voluntary - shortened(voluntary, self.weight.band)
        return intent

    def _at_tare(self, model: StiffnessField | WeightModel, position: Array) -> Array:
        if not (self._tared and self._tared[0] is model and self._tared[1] is position):
            self._tared = model, position, model.at(position)
        return self._tared[2]

    def problems(self) -> list[Problem]:
        model, name = (
            (self.field, "stiffness field") if self._dof == 2 else (self.weight, "weight model")
        )
        if self.compensate and model is None:
            detail = f"there is no {name}; give participant:= a profile that has one"
            return [Problem(Cause.NOT_CALIBRATED, detail)]
        if model and (self.compensate or self._dof == 3) and self.tare_position is None:
            return [Problem(Cause.NOT_TARED, f"the {name} waits for a tare")]
        return []
