"""The last seconds of every EMG channel, with its envelope and its electrode's quality.

The console computes both itself, because a graph checks only the channels that drive it.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.messages.values import EmgBlock
from arm_support.problems import Cause, Problem
from arm_support.signals.emg import EmgFormat, EnvelopeSettings, MuscleLevels
from arm_support.signals.envelope import SETTLING_TIME, Envelope
from arm_support.signals.quality import ElectrodeMonitor
from arm_support.storage.profile import Profile

SPAN = 4.0  # s


class Waveforms:
    """`raw` and `envelope` are samples x channels, oldest first, and at most `SPAN` long."""

    def __init__(self) -> None:
        self.form: EmgFormat | None = None
        self.raw = self.envelope = np.empty((0, 0))
        self.next_index = self._unbroken = 0
        self.trouble = ""
        self._settings = EnvelopeSettings()
        self._profile: Profile | None = None
        self._named: dict[str, Problem] = {}

    def configure(self, settings: EnvelopeSettings, profile: Profile | None) -> None:
        if settings != self._settings:
            self.form = None
        self._settings, self._profile = settings, profile
        if self.form:
            self._monitor.calibrate(self.levels)

    @property
    def judged(self) -> bool:
        """True if the stream has been unbroken for long enough to show a fault."""
        return bool(self.form and self._unbroken > SETTLING_TIME * self.form.rate_hz)

    @property
    def levels(self) -> Mapping[str, MuscleLevels]:
        """The rest and maximum of each calibrated channel, by its name in the stream."""
        if not (self.form and self._profile and self._profile.emg_unit == self.form.unit):
            return {}
        known = {name.casefold(): each for name, each in self._profile.muscles.items()}
        return {c: known[c.casefold()] for c in self.form.channels if c.casefold() in known}

    def faults(self) -> dict[str, Cause]:
        """Return the present fault of each channel that has one."""
        current = self._monitor.problems() if self.form else []
        return {name: each.cause for name, each in self._named.items() if each in current}

    def add(self, messages: Sequence[EmgBlock]) -> int:
        """Append these blocks, and return their number of samples."""
        blocks: list[Array] = []
        count = 0
        try:
            for message in messages:
                if message.flaw:
                    raise ArmSupportError(message.flaw)
                form, samples = message.format, message.samples
                # A gap would pass for an artefact.
                if form != self.form or message.first_index != self.next_index:
                    self._restart(form)
                    blocks = []
                blocks.append(samples)
                self.next_index = message.first_index + len(samples)
                count += len(samples)
        except ArmSupportError as error:
            self.form, self.trouble = None, str(error)
            return count
        block = np.nan_to_num(np.concatenate(blocks), posinf=0.0, neginf=0.0)
        if len(block):
            self._named |= {each.channel: each.problem for each in self._monitor.process(block)}
            self._unbroken += len(block)
            kept = round(SPAN * form.rate_hz)
            self.raw = np.concatenate([self.raw, block])[-kept:]
            self.envelope = np.concatenate([self.envelope, self._filter.process(block)])[-kept:]
        return count

    def _restart(self, form: EmgFormat) -> None:
        self._filter = Envelope(self._settings, form.rate_hz)
        self._monitor = ElectrodeMonitor(form, self._settings)
        if form != self.form:
            self.raw = self.envelope = np.empty((0, len(form.channels)))
        self.form, self.trouble, self._named, self._unbroken = form, "", {}, 0
        self._monitor.calibrate(self.levels)
