"""Muscles that lag, tremble and tire, and the raw EMG that they give."""

import math
from collections.abc import Sequence

import numpy as np

from arm_support.arrays import Array
from arm_support.simulation.people import Person

ACTIVATION_TIME = 0.06  # s
COACTIVATION = 0.1  # of the antagonist's drive
NOISE_SHARE = 0.1  # standard deviation, as a share of the activation
NOISE_TIME = 0.15  # s
RECOVERY_TIME = 120.0  # s

EMG_RATE_HZ = 1000.0
EMG_LIMITS = (-11e-3, 11e-3)  # V
CROSS_TALK = 0.05
AMPLIFIER_NOISE = 2e-6  # V, RMS
HUM = 5e-6  # V, amplitude
OFFSET = 100e-6  # V, standard deviation between electrodes
FRESH_BAND_HZ = (40.0, 180.0)
SPENT_BAND_HZ = (25.0, 100.0)


class Muscles:
    """`antagonists` has each muscle's; by default two pairs, as in `MuscleSettings.muscles`."""

    def __init__(
        self, person: Person, random: np.random.Generator, antagonists: Sequence[int] = (1, 0, 3, 2)
    ) -> None:
        self._antagonists, count = list(antagonists), len(antagonists)
        self._endurance = person.endurance
        self._random = random
        self._smooth = np.zeros(count)
        self._noise = np.zeros(count)
        self.activation = np.zeros(count)
        self.capacity = np.ones(count)

    def step(self, drive: Array, dt: float) -> None:
        drive = np.minimum(drive + COACTIVATION * drive[self._antagonists], 1.0)
        self._smooth += (drive - self._smooth) * -math.expm1(-dt / ACTIVATION_TIME)
        kept = math.exp(-dt / NOISE_TIME)
        fresh = self._random.normal(size=len(drive))
        self._noise = kept * self._noise + math.sqrt(1 - kept**2) * fresh
        self.activation = self._smooth * np.maximum(1 + NOISE_SHARE * self._noise, 0.0)
        tiring = self.activation * self.capacity / self._endurance
        self.capacity = self.capacity + dt * ((1 - self.capacity) / RECOVERY_TIME - tiring)

    def strength_share(self) -> Array:
        """Each muscle's force over its rested maximum, which noise cannot exceed."""
        return np.minimum(self.activation, 1.0) * self.capacity


class Electrodes:
    """Band-limited noise scaled by activation, with cross-talk, offset, hum and amplifier noise.

    The band moves down as a muscle tires.
    """

    def __init__(
        self, person: Person, mains_hz: float, random: np.random.Generator, channels: int = 4
    ) -> None:
        self._channels = channels
        self._amplitude = person.emg_at_mvic
        self._mains_hz = mains_hz
        self._random = random
        self._offset = random.normal(0, OFFSET, channels)
        self._phase = random.uniform(0, 2 * math.pi, channels)
        self._mixing = np.eye(channels) + CROSS_TALK * (1 - np.eye(channels))
        self._carriers = np.empty((2, 0, channels))
        self.count = 0

    def sample(self, muscles: Muscles, count: int) -> Array:
        while self._carriers.shape[1] < count:
            fresh = [self._carrier(band) for band in (FRESH_BAND_HZ, SPENT_BAND_HZ)]
            self._carriers = np.concatenate([self._carriers, fresh], axis=1)
        (fresh, spent), self._carriers = self._carriers[:, :count], self._carriers[:, count:]
        carrier = np.sqrt(muscles.capacity) * fresh + np.sqrt(1 - muscles.capacity) * spent
        time = (self.count + np.arange(count)[:, None]) / EMG_RATE_HZ
        self.count += count
        return (
            (self._amplitude * muscles.activation * carrier) @ self._mixing
            + HUM * np.sin(2 * math.pi * self._mains_hz * time + self._phase)
            + self._random.normal(self._offset, AMPLIFIER_NOISE, (count, self._channels))
        )

    def _carrier(self, band: tuple[float, float]) -> Array:
        """A second of unit noise: first-order rise to the band, second-order fall above it."""
        size = int(EMG_RATE_HZ)
        f = np.fft.rfftfreq(size, 1 / EMG_RATE_HZ)[:, None]
        gain = f / np.sqrt(f**2 + band[0] ** 2) / (f**2 + band[1] ** 2)
        white = np.fft.rfft(self._random.normal(size=(size, self._channels)), axis=0)
        noise = np.fft.irfft(white * gain, size, axis=0)
        return noise / noise.std()
