"""Four muscles that lag, tremble and tire, and the raw EMG that they give."""

import math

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
    """In the order of `MuscleSettings.muscles`: two pairs of antagonists."""

    def __init__(self, person: Person, random: np.random.Generator) -> None:
        self._endurance = person.endurance
        self._random = random
        self._smooth = np.zeros(4)
        self._noise = np.zeros(4)
        self.activation = np.zeros(4)
        self.capacity = np.ones(4)

    def step(self, drive: Array, dt: float) -> None:
        drive = np.minimum(drive + COACTIVATION * drive[[1, 0, 3, 2]], 1.0)
        self._smooth += (drive - self._smooth) * -math.expm1(-dt / ACTIVATION_TIME)
        kept = math.exp(-dt / NOISE_TIME)
        self._noise = kept * self._noise + math.sqrt(1 - kept**2) * self._random.normal(size=4)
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

    def __init__(self, person: Person, mains_hz: float, random: np.random.Generator) -> None:
        self._amplitude = person.emg_at_mvic
        self._mains_hz = mains_hz
        self._random = random
        self._offset = random.normal(0, OFFSET, 4)
        self._phase = random.uniform(0, 2 * math.pi, 4)
        self._mixing = np.eye(4) + CROSS_TALK * (1 - np.eye(4))
        self._carriers = np.empty((2, 0, 4))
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
            + self._random.normal(self._offset, AMPLIFIER_NOISE, (count, 4))
        )

    def _carrier(self, band: tuple[float, float]) -> Array:
        """A second of unit noise: first-order rise to the band, second-order fall above it."""
        size = int(EMG_RATE_HZ)
        f = np.fft.rfftfreq(size, 1 / EMG_RATE_HZ)[:, None]
        gain = f / np.sqrt(f**2 + band[0] ** 2) / (f**2 + band[1] ** 2)
        white = np.fft.rfft(self._random.normal(size=(size, 4)), axis=0)
        noise = np.fft.irfft(white * gain, size, axis=0)
        return noise / noise.std()
