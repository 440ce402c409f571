"""The two nodes that estimate the intent: `compensator` from force, `emg_force` from EMG."""

from collections.abc import Collection

from arm_support.arrays import Array
from arm_support.components.intent import EmgIntentComponent, IntentComponent
from arm_support.components.pattern_models import PatternDecoders
from arm_support.components.streams import subscribe_to_robot
from arm_support.config import Config
from arm_support.control.geometry import Pose, TaskSettings, task_frame
from arm_support.control.muscles import MuscleSettings
from arm_support.control.workspace import DofSettings
from arm_support.decoding.decoder import Decoder
from arm_support.decoding.pattern_settings import REGRESSION, DecoderSettings
from arm_support.messages import topics
from arm_support.messages.values import EmgBlock, SixAxis, StampedPose
from arm_support.modes.planar.compensation import Compensator
from arm_support.modes.planar.emg_decoder import EmgDecoder
from arm_support.problems import Problem
from arm_support.signals.emg import EnvelopeSettings
from arm_support.storage.profile import Profile


class CompensatorComponent(IntentComponent):
    """Turns `ft/wrench` into `intent`: less the stiffness field in `fsc`, unchanged in `fnc`."""

    SETTINGS = (DofSettings, TaskSettings)

    def setup(self) -> None:
        super().setup()
        self._compensator = Compensator(None, self.mode.compensates, self.config[DofSettings].dof)
        self._task = task_frame(self.config[TaskSettings])
        self._position: Array | None = None
        self.host.subscribe(topics.FT_WRENCH, self._on_wrench)
        self.host.subscribe(topics.TARE_POSE, self._on_tare)
        subscribe_to_robot(self.host, self._on_pose)

    def reconfigure(self, changed: Collection[str]) -> None:
        super().reconfigure(changed)
        self._compensator.compensate = self.mode.compensates
        self._task = task_frame(self.config[TaskSettings])

    def use_profile(self, profile: Profile) -> None:
        self._compensator.field, self._compensator.weight = profile.stiffness, profile.weight

    def problems(self, now: float) -> list[Problem]:
        return self._compensator.problems()

    def _on_pose(self, stamp: int, pose: Pose) -> None:
        self._position = self._task.from_base(pose).position

    def _on_tare(self, message: StampedPose) -> None:
        self._compensator.tare_position = message.pose.position
        self.report_health()

    def _on_wrench(self, message: SixAxis) -> None:
        if self.mode.intent_node == self.name:
            intent = self._compensator.intent(message.values, self._position)
            self.publish_intent(message.stamp, intent)


class EmgForceComponent(EmgIntentComponent):
    """Turns `emg/raw` into `intent`, by muscle pairs or with `decoder:=regression` by a model."""

    SETTINGS = (MuscleSettings, EnvelopeSettings, *REGRESSION)

    def setup(self) -> None:
        super().setup()
        self._pairs = EmgDecoder(self.config[MuscleSettings], self.config[EnvelopeSettings])
        self._models = PatternDecoders()
        self.decoder: EmgDecoder | Decoder = self._pairs
        if self._pairs.switch:
            self._publish_axis = self.publisher(topics.STEERS_HEIGHT)
        self._shown: bool | None = None
        self.take_yaw_from_sensor()

    def use_profile(self, profile: Profile) -> None:
        self.decoder = self._decoder_for(self.config, profile)
        self._pairs.calibrate(profile.muscles, profile.emg_unit)

    def validate(self, config: Config) -> None:
        if any(config[group] != self.config[group] for group in REGRESSION):
            self._decoder_for(config, self.profile or Profile(""))

    def reconfigure(self, changed: Collection[str]) -> None:
        super().reconfigure(changed)
        if "decoder" in changed or "model" in changed:
            self.use_profile(self.profile or Profile(""))

    def problems(self, now: float) -> list[Problem]:
        # In a force mode the EMG is only recorded, and a loose electrode need not stop the arm.
        return self.decoder.problems(now) if self.mode.uses_emg else []

    def refuse(self, now: float, flaw: str) -> None:
        self.decoder.refuse(now, flaw)

    def on_block(self, now: float, block: EmgBlock) -> None:
        decoder, switch = self.decoder, self._pairs.switch
        decoder.driving = self.person_drives and self.mode.uses_emg
        if decoded := decoder.process(now, self.clock.time_of(block.stamp), *block[1:4]):
            self.publish_decoded(block, decoder.channels, *decoded)
            if switch and self.mode.uses_emg and switch.vertical != self._shown:
                self._shown = switch.vertical
                self._publish_axis(switch.vertical)
                self.host.log.info(f"steering {'the height' if self._shown else 'in the plane'}")

    def _decoder_for(self, config: Config, profile: Profile) -> EmgDecoder | Decoder:
        if config[DecoderSettings].decoder != "regression":
            return self._pairs
        return self._models.make(config, profile, config[MuscleSettings])
