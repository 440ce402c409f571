"""The blocks of mode `force3d` in lockstep."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from arm_support.arrays import Array
from arm_support.control.force3d.arm_model import SHOULDER_FRAME
from arm_support.control.force3d.perturbation import begin_swing
from arm_support.control.force3d.tracker import ELBOW, WRIST
from arm_support.control.geometry import Pose
from arm_support.control.limits import LimitSettings
from arm_support.control.modes import Mode
from arm_support.decoding.force3d.intent import ForceIntent
from arm_support.problems import Problem
from arm_support.protocols.planar.lockstep import PlanarLockstep
from arm_support.simulation.force3d_participant import Force3dParticipant
from arm_support.simulation.participant import Signals
from arm_support.simulation.people import Person
from arm_support.storage.force_files import force_model_of
from arm_support.storage.profile import Profile


class Force3dLockstep(PlanarLockstep):
    MORE_TOPICS = (ELBOW, WRIST, "force/estimate")
    _participant: Force3dParticipant

    def __init__(
        self,
        mode: Mode,
        values: Mapping[str, Any],
        person: Person,
        profile: Profile,
        folder: Path | None,
    ) -> None:
        self._intent = ForceIntent(values)
        super().__init__(mode, values, person, profile, folder, emg=True)
        self._participant = Force3dParticipant(person, mode, values)

    def swing(self, reach: Array) -> None:
        limits = LimitSettings.pick(self._values)
        self._insist(lambda: begin_swing(self._controller, self._now, reach, limits))
        self.observe()
        while self._controller.leading:
            self.observe()

    def _calibrate_intent(self, profile: Profile) -> None:
        self._intent.use_model(force_model_of(profile))

    def _muscle_problems(self, now: float) -> list[Problem]:
        return self._intent.problems(now)

    def _muscle_force(self, signals: Signals) -> Array:
        now, form, first = self._now, self._participant.emg_format, signals.first_index
        log, make, intent = self._log, self._make, self._intent
        if (points := self._participant.tracked) is not None:
            cuff = self._task.points_from_base(self._robot.pose(now).position)
            for topic, point in zip((ELBOW, WRIST), points, strict=True):
                pose = Pose(point, np.eye(3))
                intent.tracker.on_pose(now, now, topic, SHOULDER_FRAME, pose, cuff)
                log(topic, make.pose, pose, SHOULDER_FRAME)
        samples = signals.emg.astype(np.float32).astype(float)  # as they travel in a message
        if (decoded := intent.process(now, now, form, first, samples)) is None:
            return np.zeros(3)
        log("emg/raw", make.emg, form, first, samples)
        newest = first + len(samples) - 1
        log("emg/activation", make.activation, newest, intent.muscles, *decoded[:2])
        if decoded.sizes:
            log("force/estimate", partial(make.build, "force/estimate", **decoded.sizes))
        self._envelope, self._activation = decoded[:2]
        return decoded.force
