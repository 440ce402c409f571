"""The mode's setting, its entry in the profile, its control law and its simulated person."""

from dataclasses import dataclass

import numpy as np

from arm_support.components.intent import IntentComponent
from arm_support.control.geometry import SENSOR_FRAME
from arm_support.messages import topics
from arm_support.messages.values import SixAxis
from arm_support.parameters import Parameter, Settings, parameter
from arm_support.problems import Cause, Problem
from arm_support.runtime.component import Component
from arm_support.runtime.host import Stage
from arm_support.runtime.settings import GraphSettings
from arm_support.simulation.people import find_person
from arm_support.storage.profile import ProfileEntry

PUSH = ProfileEntry("strongest_push", Parameter(1.0, "", "N", 0.5, 500).check, float)


@dataclass(frozen=True)
class ScaleSettings(Settings):
    """Scaled force."""

    full_intent: float = parameter(0.5, "Intent of a push at full strength", "N", 0.1, 5, live=True)


class Scaler(IntentComponent):
    """Turns `ft/wrench` into `intent`, as a share of the person's strongest push."""

    SETTINGS = (ScaleSettings,)

    def setup(self):
        super().setup()
        self.host.subscribe(topics.FT_WRENCH, self._on_wrench)

    def use_profile(self, profile):
        self._strength = PUSH.of(profile)

    def problems(self, now):
        return [] if self._strength else [Problem(Cause.NOT_CALIBRATED, "run `calibrate push`")]

    def _on_wrench(self, message):
        gain = self.config[ScaleSettings].full_intent / self._strength if self._strength else 0.0
        self.publish_intent(message.stamp, gain * message.values)


class Pusher(Component):
    """A simulated person, who pushes along x with the share of full strength that the cue asks."""

    STAGE = Stage.SOURCE

    def setup(self):
        self._effort, self._person = 0.0, find_person(self.config[GraphSettings].person)
        self._publish = self.publisher(topics.FT_RAW)
        self.host.subscribe(topics.CUE, self._on_cue)
        self.host.subscribe(topics.ROBOT_POSE, self._on_pose)

    def _on_cue(self, message):
        self._effort = message.cue.amount

    def _on_pose(self, message):
        wrench = np.array([self._effort * self._person.strength, 0, 0, 0, 0, 0])
        self._publish(SixAxis(message.stamp, SENSOR_FRAME, wrench))
