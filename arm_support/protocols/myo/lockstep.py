"""The blocks of the myocontrol graph in lockstep, with the cursor."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.geometry import TaskFrame, TaskSettings
from arm_support.control.modes import Mode
from arm_support.control.myo.cursor import CursorController
from arm_support.cues import Cue
from arm_support.decoding.myo.settings import NEW_DECODER
from arm_support.devices.simulated_robot import simulated_robot
from arm_support.protocols.lockstep import LockstepRig
from arm_support.protocols.planar.rig import Observation
from arm_support.simulation.forearm import Forearm
from arm_support.simulation.people import Person
from arm_support.storage.myo_decoders import Decoders, report_message
from arm_support.storage.profile import Profile

_TOPICS = ("emg/raw", "emg/activation", "myocontrol", "intent", "robot/pose", "robot/command")


class MyoLockstep(LockstepRig[Observation]):
    _controller: CursorController

    def __init__(
        self,
        mode: Mode,
        values: Mapping[str, Any],
        person: Person,
        profile: Profile,
        folder: Path | None,
    ) -> None:
        super().__init__(mode, values, folder, _TOPICS)
        self._task = TaskFrame(TaskSettings.pick(values))
        self._robot = simulated_robot(self._now, values)
        self._forearm = Forearm(person, mode.name, values)
        self.emg_unit = self._forearm.emg_format.unit
        self._controller = CursorController(values, "emg/raw", None)
        self._decoders = Decoders()
        self._muscles = np.empty((2, 0))
        self.use_profile(profile)

    @property
    def channels(self) -> tuple[str, ...]:
        return self._decoder.channels

    def cue(self, cue: Cue) -> None:
        self._forearm.cue = cue
        super().cue(cue)

    def tare(self) -> None:
        """A cursor has no force sensor."""

    def move_to(self, target: Array, speed: float) -> list[Observation]:
        self._insist(lambda: self._controller.move_to(self._now, target, speed))
        seen = [self.observe()]
        while self._controller.leading:
            seen.append(self.observe())
        return seen

    def configure(self, changes: Mapping[str, Any]) -> None:
        before = {**self._values, "mode": self._mode.name}
        super().configure(changes)
        self._controller.reconfigure(self._values, "emg/raw")
        self._forearm.learn(self._mode.name, self._values)
        if any(changes[name] != before[name] for name in changes.keys() & NEW_DECODER):
            self.use_profile(self._profile)
        self._decoder.tune(self._values)

    def use_profile(self, profile: Profile) -> None:
        super().use_profile(profile)
        self._decoder = self._decoders.make(self._mode.name, self._values, profile)

    def _advance(self, now: float) -> Observation:
        controller, log, make = self._controller, self._log, self._make
        pose = self._robot.pose(now)
        log("robot/pose", make.pose, pose)
        position = self._task.points_from_base(pose.position)[:2]
        intent = np.zeros(6)
        intent[:2] = self._muscle_force(now, position)
        log("intent", make.wrench, intent)
        controller.watch.report("blocks", self._decoder.problems(now))
        controller.on_pose(now, now, pose)
        controller.on_intent(now, now, intent)
        twist = controller.step(now)
        self._robot.command(now, twist)
        log("robot/command", make.command, twist)
        envelope, activation = self._muscles
        return Observation(now, position, np.zeros(2), envelope, activation, pose, np.zeros(6))

    def _muscle_force(self, now: float, position: Array) -> Array:
        log, make, form = self._log, self._make, self._forearm.emg_format
        first, samples = self._forearm.step(now, position)
        samples = samples.astype(np.float32).astype(float)  # as they travel in a message
        self._decoder.driving = self._controller.supervisor.driving and not self._controller.leading
        if (decoded := self._decoder.process(now, now, form, first, samples)) is None:
            return np.zeros(2)
        log("emg/raw", make.emg, form, first, samples)
        self._muscles = np.array(decoded[:2])
        newest = first + len(samples) - 1
        log("emg/activation", make.activation, newest, self.channels, *self._muscles)
        for report in self._decoder.reports:
            log("myocontrol", report_message, make, report)
            self._forearm.axis = int(report.axis == "y")
        return decoded.force
