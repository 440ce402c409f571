"""Decodes force from EMG, switching models with the arm's posture (Artemiadis et al. 2011).

The magnitude is decoded as in the paper. The force vector is our addition: EMG envelopes give joint
torques, and those a force.
"""

import math
from dataclasses import asdict, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from arm_support.arrays import Array
from arm_support.decoding.model import Model, damaged
from arm_support.modes.force3d.hidden_state import STEP, HiddenState, ModelBank
from arm_support.modes.force3d.manipulability import Ellipsoid, forces_per_torque
from arm_support.modes.force3d.settings import KIND
from arm_support.signals.emg import EmgFormat, EnvelopeSettings
from arm_support.signals.envelope import MIN_RATE_HZ, SETTLING_TIME, Envelope

BINS = 10
# The outputs of the models are blended with this time constant, so a switch is no jump, s.
SWITCH_TIME = 0.2
# Pronation moves no point, so no force shows its torque.
LOADED_JOINTS = 4


class EnvelopeSteps:
    """Samples the EMG envelope once per model step (20 ms), from when its filters have settled."""

    def __init__(self, settings: EnvelopeSettings, rate_hz: float) -> None:
        # An armband may give its amplitudes more slowly than the filters can run.
        self._repeats = math.ceil(MIN_RATE_HZ / rate_hz)
        self._envelope = Envelope(settings, rate_hz * self._repeats)
        self._per_step = STEP * rate_hz
        self._step, self._count = round(SETTLING_TIME / STEP), 0

    def process(self, block: Array) -> tuple[NDArray[np.int64], Array]:
        """Return the indices of the samples of `block` on the 20 ms grid, and their envelopes."""
        envelope = self._envelope.process(block.repeat(self._repeats, axis=0))
        first, self._count = self._count, self._count + len(block)
        rows = []
        while (sample := int(self._step * self._per_step)) < self._count:
            rows.append(sample - first)
            self._step += 1
        at = np.array(rows, np.int64)
        return at, np.maximum(envelope[self._repeats - 1 :: self._repeats].take(at, axis=0), 0.0)


class Embedding(NamedTuple):
    """Projects normalised envelopes onto the few inputs of the models of force magnitude."""

    peak: Array  # the envelope that counts as 1
    centre: Array
    axes: Array  # channels x components

    def __call__(self, envelope: Array) -> Array:
        return (envelope / self.peak - self.centre).dot(self.axes)


@dataclass(frozen=True, eq=False)
class ForceModel:
    """Trained models from EMG to force: `single` for all postures, and `bins` to switch between.

    Each bin is for a range of alignment: |cos| of the force to the force ellipsoid's longest axis.
    """

    envelope: EnvelopeSettings
    embedding: Embedding
    rest: Array  # the envelope of relaxed muscles
    single: HiddenState
    # Empty if it was trained without postures. None where the single model stands in.
    bins: tuple[HiddenState | None, ...] = ()
    # Joint torques, or without postures the force; None if only a magnitude was recorded.
    vector: HiddenState | None = None
    # What the vector stays below at rest; None if the recording showed no rest.
    rest_force: float | None = None
    # No magnitude is lower: a linear model undershoots where the muscles let go.
    floor: float = 0.0

    def activation(self, envelope: Array) -> Array:
        return np.maximum(envelope - self.rest, 0.0) / self.embedding.peak

    def pack(self, form: EmgFormat) -> Model:
        parts = {"single": self.single, "vector": self.vector}
        parts |= {f"bin{number}": each for number, each in enumerate(self.bins)}
        arrays = {name: np.asarray(value) for name, value in self.embedding._asdict().items()}
        for part, each in parts.items():
            for name in ("time_constant", "gains", "offset") if each else ():
                arrays[f"{part}_{name}"] = np.asarray(getattr(each, name))
        for name in ("rest", "rest_force", "floor"):
            if (value := getattr(self, name)) is not None:
                arrays[name] = np.asarray(value)
        return Model(KIND, form, arrays, {**asdict(self.envelope), "switching": bool(self.bins)})

    @classmethod
    def unpack(cls, model: Model) -> "ForceModel":
        def positive(name: str, *shape: int) -> Array:
            if not ((values := model.array(name, *shape)) > 0).all():
                raise damaged(name)
            return values

        def part(name: str, inputs: int, outputs: int) -> HiddenState | None:
            if f"{name}_gains" not in model.arrays:
                return None
            gains = model.array(f"{name}_gains", None, inputs, outputs)
            if not gains.size:
                raise damaged(name)
            # Any positive time constant is stable.
            lag = float(positive(f"{name}_time_constant"))
            return HiddenState(lag, gains, model.array(f"{name}_offset", outputs))

        count, switching = len(model.format.channels), bool(model.settings.get("switching"))
        axes, centre = model.array("axes", count, None), model.array("centre", count)
        single = part("single", axes.shape[1], 1)
        vector = part("vector", count, LOADED_JOINTS if switching else 3)
        if single is None or (switching and vector is None):
            raise damaged("vector" if single else "single")
        return cls(
            EnvelopeSettings.pick(model.settings),
            Embedding(positive("peak", count), centre, axes),
            model.array("rest", count),
            single,
            tuple(part(f"bin{number}", axes.shape[1], 1) for number in range(BINS * switching)),
            vector,
            float(positive("rest_force")) if "rest_force" in model.arrays else None,
            float(model.array("floor")),
        )


class Estimate(NamedTuple):
    """The decoded force, a row per step; None where the model or the posture does not give it."""

    single: Array
    switching: Array | None = None
    vector: Array | None = None
    alignment: Array | None = None  # that chose the model


def bin_of(alignment: Array) -> NDArray[np.int64]:
    return np.minimum(alignment * BINS, BINS - 1).astype(np.int64)


class ForceDecoder:
    """Estimates force from the envelopes of one gapless stream, however it is cut into blocks."""

    def __init__(self, model: ForceModel) -> None:
        self._model = model
        # All run all the time, so the one that takes over is already in its stride.
        self._magnitudes = ModelBank([model.single, *(each or model.single for each in model.bins)])
        self._vector = ModelBank([model.vector]) if model.vector else None
        self._weights = np.eye(1 + len(model.bins))[0]
        self._posture: tuple[Array, Array, Ellipsoid] | None = None

    def process(
        self, envelope: Array, jacobian: Array | None = None, direction: Array | None = None
    ) -> Estimate:
        """Estimate the force for each row of `envelope`.

        The model is chosen by `direction` if given, as in the paper, or else by the decoded force.
        """
        model, vector = self._model, None
        magnitudes = self._magnitudes.process(model.embedding(envelope))[..., 0]
        magnitudes = np.maximum(magnitudes, model.floor)
        if self._vector:
            vector = self._vector.process(model.activation(envelope))[:, 0]
        if vector is None or not model.bins:
            return Estimate(magnitudes[:, 0], vector=vector)
        if jacobian is None:
            return Estimate(magnitudes[:, 0])

        # A tracker is slower than the steps, so its Jacobian often comes again.
        if self._posture is None or self._posture[0] is not jacobian:
            forces = forces_per_torque(jacobian[..., :LOADED_JOINTS])
            self._posture = jacobian, forces, Ellipsoid.of(jacobian)
        _, forces, ellipsoid = self._posture
        vector = (forces @ vector[..., None])[..., 0]
        alignment = ellipsoid.alignment(vector if direction is None else direction)
        switching, share = np.empty(len(envelope)), -math.expm1(-STEP / SWITCH_TIME)
        for step, number in enumerate(bin_of(alignment[:, 0]).tolist()):
            self._weights *= 1 - share
            self._weights[1 + number] += share
            switching[step] = magnitudes[step].dot(self._weights)
        return Estimate(magnitudes[:, 0], switching, vector, alignment[:, 0])
