"""A simulated person whose EMG comes from the torques at his joints, with a tracked arm."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.admittance import AdmittanceSettings
from arm_support.control.geometry import Pose, rotate, shortened
from arm_support.control.modes import Mode
from arm_support.control.muscles import ArmSettings
from arm_support.signals.emg import EnvelopeSettings
from arm_support.simulation.muscles import EMG_RATE_HZ
from arm_support.simulation.participant import Signals, SimulatedParticipant, SimulationSettings
from arm_support.simulation.people import Person
from arm_support.simulation.pusher import EMG_FORMAT, Pusher
from arm_support.simulation.steering import Steering

# The table's home, from the point before the chest, m.
RESTING = np.array([0.0, -0.08, -0.1])
TRACKER_PERIOD = 1 / 30  # s, as in the paper
TRACKER_NOISE = 0.0005  # m


class Force3dParticipant(SimulatedParticipant):
    """The passive arm and the force sensor are the planar person's, whose muscles stay idle.

    After a step, `tracked` holds his elbow and wrist if the tracker has just measured them.
    """

    def __init__(self, person: Person, mode: Mode, values: Mapping[str, Any]) -> None:
        super().__init__(person, mode, values, emg=False)
        seed, left = SimulationSettings.pick(values).seed, ArmSettings.pick(values).arm == "left"
        self.emg_format = EMG_FORMAT
        self.tracked: Array | None = None
        self._pusher = Pusher(person, left, EnvelopeSettings.pick(values).mains_hz, seed)
        self._tracker_random = np.random.default_rng([seed, 12])
        self._push = np.zeros(6)
        self._elapsed, self._measured = 0.0, 0

    def learn(self, mode: Mode, values: Mapping[str, Any]) -> None:
        feel = AdmittanceSettings.pick(values)
        self._steering = Steering(feel.mass, feel.damping, self._person.strength, 3)

    def step(self, time: float, endpoint_in_base: Pose) -> Signals:
        reading = super().step(time, endpoint_in_base).wrench_in_sensor
        to_endpoint = self._task.from_base(endpoint_in_base).rotation.T
        reading = reading + self._endpoint_to_sensor @ rotate(to_endpoint, self._push)

        self.tracked = None
        if self._elapsed >= self._measured * TRACKER_PERIOD:
            self._measured = int(self._elapsed / TRACKER_PERIOD) + 1
            self.tracked = self._tracker_random.normal(self._pusher.limb.points, TRACKER_NOISE)
        first = self._pusher.electrodes.count
        count = max(round(self._elapsed * EMG_RATE_HZ) - first, 0)
        return Signals(reading, self._pusher.emg(count), first)

    def _drive(self, position: Array, offset: Array, dt: float) -> Array:
        if self.cue != self._obeyed:
            self._obeyed, self._cued_at = self.cue, position
            self._steering.forget()
        wanted = np.zeros(3)
        if self.cue.action == "resist":
            wanted = self._pusher.resistance(position - self._cued_at)
        elif self.cue.action == "touch":
            wanted = self._steering.force_to(np.array(self.cue.end), dt)
        elif self.cue.action == "steer":
            wanted = self._pusher.usual_force * shortened(np.array(self.cue.end), 1.0)
        self._push[:3] = self._pusher.step(RESTING + offset, wanted, dt)
        self._elapsed += dt
        return np.zeros(len(self._muscles.activation))
