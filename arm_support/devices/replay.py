"""A recording, played at its own rate as if it were an amplifier."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from arm_support.arrays import Array
from arm_support.config import Config
from arm_support.control.muscles import MuscleSettings
from arm_support.control.pacing import PERIOD
from arm_support.devices.interfaces import EmgSource, SourceEnded
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.storage.formats.settings import ReadingSettings

if TYPE_CHECKING:
    from arm_support.storage.recordings import Recording


@dataclass(frozen=True)
class ReplaySettings(Settings):
    """Replay."""

    recording: str = parameter("", "The file that `emg:=replay` plays")


class Replay(EmgSource):
    SETTINGS = (ReplaySettings, ReadingSettings, MuscleSettings)

    def __init__(self, values: Mapping[str, Any]) -> None:
        self._recording = ReplaySettings.pick(values).recording
        if not self._recording:
            raise ArmSupportError("emg:=replay has nothing to play. Add recording:=FILE.")
        self._options = ReadingSettings.pick(values)
        self._muscles = MuscleSettings.pick(values).muscles

    def open(self) -> None:
        self.format, self._samples = self.load()

    def load(self) -> "Recording":
        # Late, for every starter imports this module, and the readers are many.
        from arm_support.storage.recordings import read_channels, select_emg

        path = Path(self._recording)
        channels = read_channels(path, self._options)
        # The muscles tell which rate to play; a mode that they do not drive may lack them.
        names = {each.name.casefold() for each in channels}
        present = [muscle for muscle in self._muscles if muscle.casefold() in names]
        return select_emg(channels, path, present)

    def start(self) -> None:
        self._began, self._played = time.monotonic(), 0

    def read(self) -> Array:
        if self._played == len(self._samples):
            raise SourceEnded("the recording has ended")
        # Equal blocks even when late, so that two replays give the same messages.
        size = max(round(self.format.rate_hz * PERIOD), 1)
        block = self._samples[self._played : self._played + size]
        self._played += len(block)
        time.sleep(max(self._began + self._played / self.format.rate_hz - time.monotonic(), 0.0))
        return block

    def close(self) -> None:
        """Do nothing: the file was read whole."""


def load_recording(config: Config) -> "Recording":
    """Read the whole recording that `emg:=replay` would play."""
    return Replay(config.values).load()
