"""A simulated person in the cuff: the robot's pose in, sensor signals out."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.geometry import (
    Pose,
    TaskFrame,
    TaskSettings,
    length,
    rotate,
    shortened,
    yaw_between,
)
from arm_support.control.modes import Mode
from arm_support.control.muscles import ALPHA, MuscleSettings
from arm_support.control.wrench import Mounting, SensorSettings
from arm_support.cues import RELAX
from arm_support.parameters import Settings, parameter
from arm_support.signals.emg import EmgFormat, EnvelopeSettings
from arm_support.simulation.arm import PassiveArm
from arm_support.simulation.muscles import EMG_LIMITS, EMG_RATE_HZ, Electrodes, Muscles
from arm_support.simulation.people import Person
from arm_support.simulation.steering import Steering, guiding_force

# The share of his own stiffness that a person anticipates, where he has to push against it.
ANTICIPATION = 0.8
# However strong he is and however he tenses, he does not lean harder on the cuff to steer, N.
HARDEST_STEERING = 25.0
# Soft tissue between cuff and bone smooths the acceleration, s.
TISSUE_TIME = 0.03
SENSOR_NOISE = np.array([0.02, 0.02, 0.05, 5e-4, 5e-4, 5e-4])  # N, N m
SENSOR_BIAS = np.array([1.0, 1.0, 1.0, 0.05, 0.05, 0.05])  # standard deviation at power-up
SENSOR_DRIFT = SENSOR_NOISE / 200  # per second, likewise


@dataclass(frozen=True)
class SimulationSettings(Settings):
    """Simulated participant."""

    seed: int = parameter(0, "Seed of the simulated participant's noise", "", 0, 2**32 - 1)


SETTINGS = (
    SimulationSettings,
    AdmittanceSettings,
    EnvelopeSettings,
    MuscleSettings,
    SensorSettings,
    TaskSettings,
)


class Signals(NamedTuple):
    wrench_in_sensor: Array
    emg: Array  # the samples since the last step
    first_index: int


class SimulatedParticipant:
    """His arm rests where the robot first is. Set `cue` to tell him what to do."""

    def __init__(self, person: Person, mode: Mode, values: Mapping[str, Any], emg: bool) -> None:
        muscles = MuscleSettings.pick(values)
        # A stream each, so that switching the EMG on does not change the rest.
        body, skin, self._sensor_random = (
            np.random.default_rng([SimulationSettings.pick(values).seed, stream])
            for stream in range(3)
        )
        self.cue = self._obeyed = RELAX
        self.emg_format = EmgFormat(muscles.muscles, EMG_RATE_HZ, "V", EMG_LIMITS)
        self._person = person
        self._directions = muscles.directions
        self._arm = PassiveArm(person, left=muscles.arm == "left")
        self._muscles = Muscles(person, body)
        self.learn(mode, values)
        mains_hz = EnvelopeSettings.pick(values).mains_hz
        self._electrodes = Electrodes(person, mains_hz, skin) if emg else None
        self._task = TaskFrame(TaskSettings.pick(values))
        self._mounting = Mounting(SensorSettings.pick(values))
        self._endpoint_to_sensor = np.linalg.inv(self._mounting.sensor_to_endpoint)
        self._bias = self._sensor_random.normal(0, SENSOR_BIAS)
        self._drift = self._sensor_random.normal(0, SENSOR_DRIFT)
        self._motion: _Motion | None = None

    def learn(self, mode: Mode, values: Mapping[str, Any]) -> None:
        """He is taken to be trained in whichever interface he is given."""
        feel = AdmittanceSettings.pick(values)
        self._full_effort = ALPHA if mode.uses_emg else self._person.strength
        self._anticipation = 0.0 if mode.uses_emg or mode.compensates else ANTICIPATION
        self._steering = Steering(feel.mass, feel.damping, self._full_effort)

    def step(self, time: float, endpoint_in_base: Pose) -> Signals:
        pose = self._task.from_base(endpoint_in_base)
        if self._motion is None:
            self._motion = _Motion(time, pose)
        motion = self._motion
        dt = motion.update(time, pose)
        self._steering.see(time, pose.position[:2], motion.rates[:2])
        self._muscles.step(self._drive(motion.offset[:2], dt), dt)

        wrench = self._arm.wrench(
            motion.offset[:2],
            motion.rates[:2],
            motion.acceleration,
            motion.offset[2],
            motion.rates[2],
        )
        share = shortened(self._directions @ self._muscles.strength_share(), 1.0)
        push = self._person.strength * share
        wrench[:2] += shortened(push, HARDEST_STEERING) if self.cue.action == "trace" else push
        if self.cue.action == "guide":
            offset, velocity = motion.offset[:2], motion.rates[:2]
            wrench[:2] += guiding_force(offset, velocity, self._direction(), self._person.reach)
            wrench[:2] -= self._arm.elastic_force(offset)  # the operator feels it and leans in
        elapsed = time - motion.began
        reading = (
            self._endpoint_to_sensor @ rotate(pose.rotation.T, wrench)
            + self._mounting.payload_in_sensor(pose.rotation)
            + self._sensor_random.normal(self._bias + self._drift * elapsed, SENSOR_NOISE)
        )
        if self._electrodes is None:
            return Signals(reading, np.empty((0, 4)), 0)
        first = self._electrodes.count
        count = max(round(elapsed * EMG_RATE_HZ) - first, 0)
        return Signals(reading, self._electrodes.sample(self._muscles, count), first)

    def _direction(self) -> Array:
        along = np.subtract(self.cue.end, self.cue.start)
        return along / max(length(along), 1e-9)

    def _drive(self, offset: Array, dt: float) -> Array:
        """The neural drive of each muscle, 0 to 1."""
        if self.cue != self._obeyed:
            self._obeyed = self.cue
            self._steering.forget()
        if self.cue.action == "contract":
            return np.array([float(name == self.cue.muscle) for name in self.emg_format.channels])
        if self.cue.action == "push":
            return np.maximum(self._direction() @ self._directions, 0.0)
        if self.cue.action != "trace":
            return np.zeros(4)
        force = self._steering.force(np.array(self.cue.start), np.array(self.cue.end), dt)
        force -= self._anticipation * self._arm.elastic_force(offset)
        return np.maximum(shortened(force / self._full_effort, 1.0) @ self._directions, 0.0)


class _Motion:
    """Offset and rates in x, y and yaw, from successive poses."""

    def __init__(self, time: float, pose: Pose) -> None:
        self.began = self._time = time
        self._rest = pose
        self.offset, self.rates, self.acceleration = np.zeros(3), np.zeros(3), np.zeros(2)

    def update(self, time: float, pose: Pose) -> float:
        dt = time - self._time
        if dt <= 0:
            return 0.0
        x, y, _ = pose.position - self._rest.position
        offset = np.array([x, y, yaw_between(self._rest.rotation, pose.rotation)])
        rates = (offset - self.offset) / dt
        jolt = (rates - self.rates)[:2] / dt - self.acceleration
        self.acceleration = self.acceleration + jolt * -math.expm1(-dt / TISSUE_TIME)
        self._time, self.offset, self.rates = time, offset, rates
        return dt
