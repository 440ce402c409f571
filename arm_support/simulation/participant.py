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
from arm_support.simulation.steering import Steering, Switching, guiding_force

# The share of his own stiffness that a person anticipates, where he has to push against it.
ANTICIPATION = 0.8
# However strong he is and however he tenses, he does not lean harder on the cuff to steer, N.
HARDEST_STEERING = 25.0
SWITCH_EFFORT = 0.7
KEY_PAUSE = 1.0  # s; the switch opens a new axis only to a person who rests
# An arrow key is this steady a push, whatever the arm does: so the modes can be felt to differ.
KEY_FORCE, KEY_EFFORT = 2.0, 0.6  # N, but no more than this share of his strength
# An operator lifts an arm with this share of the force that he guides it with.
GENTLE = 0.5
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
        # What the interface shows him, where a muscle switches between plane and height.
        self.steers_height = False
        self._pause = 0.0
        self.emg_format = EmgFormat(muscles.muscles, EMG_RATE_HZ, "V", EMG_LIMITS)
        self._person = person
        self._dof, self._roles = muscles.dof, muscles.roles
        self._directions = muscles.role_directions
        # He has a muscle for each role. Of two with one name, the first has the electrode.
        self._wired = [self._roles.index(name) for name in self._roles]
        self._arm = PassiveArm(person, left=muscles.arm == "left")
        self._muscles = Muscles(person, body, (1, 0, 3, 2, 5, 4, 6)[: len(self._roles)])
        self._switching = Switching()
        self.learn(mode, values)
        mains_hz = EnvelopeSettings.pick(values).mains_hz
        self._electrodes = Electrodes(person, mains_hz, skin, len(self._roles)) if emg else None
        self._task = TaskFrame(TaskSettings.pick(values))
        self._mounting = Mounting(SensorSettings.pick(values))
        self._endpoint_to_sensor = np.linalg.inv(self._mounting.sensor_to_endpoint)
        self._bias = self._sensor_random.normal(0, SENSOR_BIAS)
        self._drift = self._sensor_random.normal(0, SENSOR_DRIFT)
        self._motion: _Motion | None = None
        self._cued_at = np.zeros(self._dof)

    def learn(self, mode: Mode, values: Mapping[str, Any]) -> None:
        """He is taken to be trained in whichever interface he is given."""
        feel = AdmittanceSettings.pick(values)
        self._by_emg = mode.uses_emg
        self._full_effort = ALPHA if mode.uses_emg else self._person.strength
        self._anticipation = 0.0 if mode.uses_emg or mode.compensates else ANTICIPATION
        self._steering = Steering(feel.mass, feel.damping, self._full_effort, self._dof)

    def step(self, time: float, endpoint_in_base: Pose) -> Signals:
        pose = self._task.from_base(endpoint_in_base)
        if self._motion is None:
            self._motion = _Motion(time, pose, self._dof)
        motion, dof = self._motion, self._dof
        dt = motion.update(time, pose)
        offset, velocity = motion.offset[:-1], motion.rates[:-1]
        self._steering.see(time, pose.position[:dof], velocity)
        self._muscles.step(self._drive(pose.position[:dof], offset, dt), dt)

        turn = motion.offset[-1], motion.rates[-1]
        wrench = self._arm.wrench(offset, velocity, motion.acceleration, *turn)
        share = shortened(self._directions @ self._muscles.strength_share(), 1.0)
        push = self._person.strength * share
        steers = self.cue.action in ("trace", "touch")
        wrench[:dof] += shortened(push, HARDEST_STEERING) if steers else push
        self._add_operator(wrench, offset, velocity)
        elapsed = time - motion.began
        reading = (
            self._endpoint_to_sensor @ rotate(pose.rotation.T, wrench)
            + self._mounting.payload_in_sensor(pose.rotation)
            + self._sensor_random.normal(self._bias + self._drift * elapsed, SENSOR_NOISE)
        )
        if self._electrodes is None:
            return Signals(reading, np.empty((0, len(self.emg_format.channels))), 0)
        first = self._electrodes.count
        count = max(round(elapsed * EMG_RATE_HZ) - first, 0)
        emg = self._electrodes.sample(self._muscles, count)
        return Signals(reading, emg[:, sorted(set(self._wired))], first)

    def _add_operator(self, wrench: Array, offset: Array, velocity: Array) -> None:
        """He feels the arm's own force, and leans in."""
        reach = self._person.reach
        if self.cue.action == "guide":
            wrench[:2] += guiding_force(offset[:2], velocity[:2], self._direction(), reach)
            wrench[:2] -= self._arm.elastic_force(offset[:2])
        if self.cue.action == "lift" and self._dof == 3:
            wrench[2:3] += GENTLE * guiding_force(offset[2:], velocity[2:], np.ones(1), reach)
            wrench[2] -= self._arm.elastic_force(offset)[2]

    def _direction(self) -> Array:
        along = np.subtract(self.cue.end, self.cue.start)
        return along / max(length(along), 1e-9)

    def _drive(self, position: Array, offset: Array, dt: float) -> Array:
        """The neural drive of each muscle, 0 to 1."""
        if self.cue != self._obeyed:
            self._obeyed = self.cue
            self._steering.forget()
            self._switching = Switching()
            self._cued_at = position
        cue = self.cue
        if cue.action == "contract":
            return np.array([float(name == cue.muscle) for name in self._roles])
        if cue.action == "push":
            return np.maximum(self._direction() @ self._directions[:2], 0.0)
        if cue.action == "steer":
            return self._drive_by_keys(shortened(np.array(cue.end[: self._dof]), 1.0), dt)
        if cue.action not in ("trace", "touch"):
            return np.zeros(len(self._roles))
        # A line has no z, and he keeps the height that he has.
        start, end = (
            np.array([*each, *self._cued_at[2:]][: self._dof]) for each in (cue.start, cue.end)
        )
        if cue.action == "trace":
            return self._effort(self._steering.force(start, end, dt), offset)
        if self._by_emg and self._dof == 3:
            return self._drive_by_turns(end, offset, dt)
        return self._effort(self._steering.force_to(end, dt), offset)

    def _drive_by_keys(self, way: Array, dt: float) -> Array:
        if self._by_emg and self._dof == 3 and way.any() and bool(way[2]) != self.steers_height:
            self._pause = KEY_PAUSE
            return np.eye(len(self._roles))[-1] * SWITCH_EFFORT
        self._pause -= dt
        effort = min(KEY_FORCE / self._full_effort, KEY_EFFORT) * (self._pause <= 0)
        drive = np.maximum(effort * way @ self._directions, 0.0)
        return np.bincount(self._wired, drive, len(drive)).astype(float) if self._by_emg else drive

    def _drive_by_turns(self, target: Array, offset: Array, dt: float) -> Array:
        (seen, velocity), vertical = self._steering.sight, self.steers_height
        doing = self._switching.step(target - seen, velocity, self.cue.amount, vertical, dt)
        if doing != "steer":
            self._steering.forget()
            return np.eye(len(self._roles))[-1] * SWITCH_EFFORT * (doing == "press")
        axes = np.array([not vertical, not vertical, vertical])
        drive = self._effort(
            self._steering.force_to(np.where(axes, target, seen), dt) * axes, offset
        )
        return np.bincount(self._wired, drive, len(drive)).astype(float)

    def _effort(self, force: Array, offset: Array) -> Array:
        force[:2] -= self._anticipation * self._arm.elastic_force(offset[:2])
        return np.maximum(shortened(force / self._full_effort, 1.0) @ self._directions, 0.0)


class _Motion:
    """Offset and rates on `dof` axes and in yaw, from successive poses."""

    def __init__(self, time: float, pose: Pose, dof: int) -> None:
        self.began = self._time = time
        self._rest = pose
        self.offset, self.rates = np.zeros((2, dof + 1))
        self.acceleration = np.zeros(dof)

    def update(self, time: float, pose: Pose) -> float:
        dt = time - self._time
        if dt <= 0:
            return 0.0
        shift = (pose.position - self._rest.position)[: len(self.acceleration)]
        offset = np.array([*shift, yaw_between(self._rest.rotation, pose.rotation)])
        rates = (offset - self.offset) / dt
        jolt = (rates - self.rates)[:-1] / dt - self.acceleration
        self.acceleration = self.acceleration + jolt * -math.expm1(-dt / TISSUE_TIME)
        self._time, self.offset, self.rates = time, offset, rates
        return dt
