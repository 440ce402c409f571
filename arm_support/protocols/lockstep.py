"""The blocks of the live graph on a simulated clock: seeded, fast, and without ROS."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.emg_decoder import EmgDecoder
from arm_support.control.geometry import SENSOR_FRAME, TASK_FRAME, TaskFrame, TaskSettings
from arm_support.control.limits import PERIOD
from arm_support.control.modes import MODES, Mode, find_mode
from arm_support.control.muscles import MuscleSettings
from arm_support.control.planar import PlanarController
from arm_support.control.stiffness import Compensator
from arm_support.control.supervisor import State
from arm_support.control.wrench import WrenchTransform
from arm_support.cues import Cue
from arm_support.devices.simulated_robot import simulated_robot
from arm_support.errors import ArmSupportError
from arm_support.problems import explain
from arm_support.protocols.dialogue import Dialogue, Unattended
from arm_support.protocols.lockstep_recorder import LockstepRecorder
from arm_support.protocols.rig import PATIENCE, Observation
from arm_support.protocols.visit import Visit
from arm_support.signals.emg import EnvelopeSettings
from arm_support.simulation.participant import Signals, SimulatedParticipant
from arm_support.simulation.people import Person
from arm_support.storage.profile import Profile
from arm_support.storage.provenance import Provenance

STATE_EVERY = 12  # cycles


class LockstepRig:
    """A `Rig` whose every `observe` is one control cycle. Without a folder it records nothing."""

    def __init__(
        self,
        mode: Mode,
        values: Mapping[str, Any],
        person: Person,
        profile: Profile,
        folder: Path | None,
        emg: bool,
    ) -> None:
        self._mode, self._values, self._emg = mode, dict(values), emg
        self.interrupt: Callable[[], None] = lambda: None
        self._cycle = 0
        self._now = 0.0
        self._task = TaskFrame(TaskSettings.pick(values))
        self._robot = simulated_robot(self._now, values)
        self._participant = SimulatedParticipant(person, mode, values, emg)
        self.emg_unit = self._participant.emg_format.unit
        self._transform = WrenchTransform.configured(values)
        self._decoder = EmgDecoder(MuscleSettings.pick(values), EnvelopeSettings.pick(values))
        self._compensator = Compensator(None, mode.compensates)
        self._controller = PlanarController(values, mode.intent_source, "ft/raw")
        self._recorder = LockstepRecorder(folder, emg)
        self._envelope = self._activation = np.empty(0)
        self._published_state: State | None = None
        self.use_profile(profile)

    def observe(self) -> Observation:
        self.interrupt()
        seen, supervisor = self._step(), self._controller.supervisor
        if supervisor.state is State.FAULTED:
            raise ArmSupportError(f"The arm support faulted. {supervisor.reason}")
        return seen

    def idle(self) -> None:
        self._step()

    def blockers(self) -> dict[str, str]:
        return {each.cause.value: each.detail for each in self._controller.blockers(self._now)}

    def cue(self, cue: Cue) -> None:
        self._participant.cue = cue
        self._recorder.at(self._now)("cue", self._recorder.messages.cue, cue)

    def tare(self) -> None:
        pose = self._transform.tare(self._now)
        self._compensator.tare_position = pose.position[:2]
        self._recorder.at(self._now)("ft/tare_pose", self._recorder.messages.pose, pose, TASK_FRAME)

    def enable(self) -> None:
        self._insist(lambda: self._controller.enable(self._now))

    def stop(self) -> None:
        self._controller.supervisor.stop("stopped on request")
        while self._controller.supervisor.state is State.ENABLED:
            self._step()

    def acknowledge(self) -> None:
        self._controller.supervisor.acknowledge()

    def move_to(self, target: Array, speed: float) -> list[Observation]:
        self._insist(lambda: self._controller.move_to(self._now, target, speed))
        seen = [self.observe()]
        while self._controller.leading:
            seen.append(self.observe())
        return seen

    def record(self, name: str) -> None:
        provenance = Provenance(self._mode.name, True, self._values, self._profile)
        self._recorder.start(self._now, name, provenance)

    def configure(self, changes: Mapping[str, Any]) -> None:
        self._mode = mode = find_mode(changes.get("mode", self._mode.name))
        self._values |= {name: value for name, value in changes.items() if name != "mode"}
        self._compensator.compensate = mode.compensates
        self._controller.reconfigure(self._values, mode.intent_source)
        self._participant.learn(mode, self._values)

    def use_profile(self, profile: Profile) -> None:
        self._profile = profile
        self._decoder.calibrate(profile.muscles, profile.emg_unit)
        self._compensator.field = profile.stiffness
        self._controller.workspace = profile.lines.workspace() if profile.lines else None

    def _step(self) -> Observation:
        self._cycle += 1
        now = self._now = self._cycle * PERIOD
        controller, log, make = self._controller, self._recorder.at(now), self._recorder.messages

        pose = self._robot.pose(now)
        log("robot/pose", make.pose, pose)
        signals = self._participant.step(now, pose)
        log("ft/raw", make.wrench, signals.wrench_in_sensor, SENSOR_FRAME)
        self._transform.set_pose(pose)
        if not self._transform.accept(now, now, signals.wrench_in_sensor):
            raise ArmSupportError(f"The simulation ends: {explain(self._transform.problems(now))}.")
        wrench = self._transform.output(now)
        log("ft/wrench", make.wrench, wrench)

        position = self._task.points_from_base(pose.position)[:2]
        intent = self._compensator.intent(wrench, position)
        muscle_force = self._muscle_force(signals) if self._emg else None
        if self._mode.uses_emg:
            intent[:2] = muscle_force
        log("intent", make.wrench, intent)

        found = self._decoder.problems(now) if self._mode.uses_emg else self._compensator.problems()
        controller.watch.report("blocks", self._transform.problems(now) + found)
        controller.on_pose(now, now, pose)
        controller.watch.on_wrench(now, wrench)
        controller.on_intent(now, now, intent)
        twist = controller.step(now)
        self._robot.command(now, twist)
        log("robot/command", make.command, twist)
        self._log_state()
        emg = self._envelope, self._activation
        return Observation(now, position, wrench[:2], *emg, pose, signals.wrench_in_sensor)

    def _muscle_force(self, signals: Signals) -> Array:
        now, form, first = self._now, self._participant.emg_format, signals.first_index
        log, make = self._recorder.at(now), self._recorder.messages
        samples = signals.emg.astype(np.float32).astype(float)  # as they travel in a message
        decoded = self._decoder.process(now, now, form, first, samples)
        if decoded is None:
            return np.zeros(2)
        log("emg/raw", make.emg, form, first, samples)
        newest = first + len(samples) - 1
        log("emg/activation", make.activation, newest, form.channels, *decoded[:2])
        self._envelope, self._activation = decoded.envelope, decoded.activation
        return decoded.force

    def _log_state(self) -> None:
        state = self._controller.supervisor.state
        if state is not self._published_state or self._cycle % STATE_EVERY == 0:
            self._published_state = state
            log, make = self._recorder.at(self._now), self._recorder.messages
            log("state", make.state, self._controller, self._now, True)

    def _insist(self, request: Callable[[], None]) -> None:
        deadline = self._now + PATIENCE
        while True:
            try:
                return request()
            except ArmSupportError:
                if self._now > deadline:
                    raise
            self.observe()


def lockstep_visit(
    mode: Mode,
    values: Mapping[str, Any],
    person: Person,
    profile: Profile,
    folder: Path | None,
    say: Callable[[str], None],
) -> Visit:
    """A visit in one mode, with nobody to ask. Its `values` hold for the calibrations too."""
    values = {**values, "hold_to_run": False}
    rig = LockstepRig(mode, values, person, profile, folder, emg=mode.uses_emg)
    talk = Dialogue(rig, Unattended(say), countdown=0)
    return Visit(rig, talk, profile, {**values, "mode": mode.name}, dict.fromkeys(MODES, values))
