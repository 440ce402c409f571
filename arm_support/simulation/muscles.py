"""Simulates muscles that lag, tremble and tire, and the raw EMG that they give."""

import math
from collections.abc import Iterator, Sequence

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
# Less the capacity, and without sign, the share of the fresh and of the spent band's power.
_SPENT = np.array([[0.0], [1.0]])


def unit_noise(random: np.random.Generator, size: int) -> Iterator[Array]:
    """Yield vectors of `size` standard normal numbers, drawn in batches only for speed."""
    while True:
        yield from random.standard_normal((256, size))


class Muscles:
    """Simulates the activation and fatigue of a set of muscles from their neural drive.

    `antagonists` has the index of each muscle's antagonist. The default is two pairs, as in
    `MuscleSettings.muscles`.
    """

    def __init__(
        self, person: Person, random: np.random.Generator, antagonists: Sequence[int] = (1, 0, 3, 2)
    ) -> None:
        self._antagonists, count = list(antagonists), len(antagonists)
        self._endurance = person.endurance
        self._random = random
        self._smooth = [0.0] * count
        self._noise = [0.0] * count
        self.activation = np.zeros(count)
        self.capacity = np.ones(count)

    def step(self, drive: Array, dt: float) -> None:
        drives, smooth, noise = drive.tolist(), self._smooth, self._noise
        activation, capacity = [], self.capacity.tolist()
        rise, kept = -math.expm1(-dt / ACTIVATION_TIME), math.exp(-dt / NOISE_TIME)
        renewed = math.sqrt(1 - kept**2)
        for at, fresh in enumerate(self._random.standard_normal(len(drives)).tolist()):
            wanted = drives[at] + COACTIVATION * drives[self._antagonists[at]]
            smooth[at] += ((wanted if wanted < 1 else 1.0) - smooth[at]) * rise
            noise[at] = kept * noise[at] + renewed * fresh
            tremor = 1 + NOISE_SHARE * noise[at]
            activation.append(smooth[at] * tremor if tremor > 0 else 0.0)
            tiring = activation[at] * capacity[at] / self._endurance
            capacity[at] += dt * ((1 - capacity[at]) / RECOVERY_TIME - tiring)
        self.activation, self.capacity = np.array(activation), np.array(capacity)

    def strength_share(self) -> Array:
        """Return each muscle's force as a share of its rested maximum; never above 1."""
        return np.minimum(self.activation, 1.0) * self.capacity


class Electrodes:
    """Simulates raw EMG: band-limited noise scaled by the activation of `Muscles`.

    Cross-talk, offset, hum and amplifier noise are added. The band moves down as a muscle tires.
    """

    def __init__(
        self, person: Person, mains_hz: float, random: np.random.Generator, channels: int = 4
    ) -> None:
        self._channels = channels
        self._mains_hz = mains_hz
        self._random = random
        self._offset = random.normal(0, OFFSET, channels)
        self._phase = random.uniform(0, 2 * math.pi, channels)
        mixing = np.eye(channels) + CROSS_TALK * (1 - np.eye(channels))
        self._mixing = person.emg_at_mvic * np.vstack([mixing, mixing])
        # For the samples to come: the fresh and the spent carrier; and offset, hum and noise.
        self._carriers, self._floor = np.empty((0, 2, channels)), np.empty((0, channels))
        self.count = 0

    def sample(self, muscles: Muscles, count: int) -> Array:
        while len(self._floor) < count:
            self._look_ahead()
        carriers, self._carriers = self._carriers[:count], self._carriers[count:]
        floor, self._floor = self._floor[:count], self._floor[count:]
        self.count += count
        weighted = carriers * (muscles.activation * np.sqrt(np.abs(_SPENT - muscles.capacity)))
        return weighted.reshape(count, 2 * self._channels).dot(self._mixing) + floor

    def until(self, muscles: Muscles, elapsed: float) -> tuple[int, Array]:
        """Return the first new sample's index, and the samples due `elapsed` s after the start."""
        first = self.count
        return first, self.sample(muscles, max(round(elapsed * EMG_RATE_HZ) - first, 0))

    def _look_ahead(self) -> None:
        fresh, spent = self._carrier(FRESH_BAND_HZ), self._carrier(SPENT_BAND_HZ)
        time = (self.count + len(self._floor) + np.arange(len(fresh))[:, None]) / EMG_RATE_HZ
        steady = self._offset + HUM * np.sin(2 * math.pi * self._mains_hz * time + self._phase)
        noise = self._random.normal(0.0, AMPLIFIER_NOISE, fresh.shape)
        self._carriers = np.concatenate([self._carriers, np.stack([fresh, spent], axis=1)])
        self._floor = np.concatenate([self._floor, steady + noise])

    def _carrier(self, band: tuple[float, float]) -> Array:
        """Return 1 s of unit noise in `band`, Hz; roll-off is first order below, second above."""
        size = int(EMG_RATE_HZ)
        f = np.fft.rfftfreq(size, 1 / EMG_RATE_HZ)[:, None]
        gain = f / np.sqrt(f**2 + band[0] ** 2) / (f**2 + band[1] ** 2)
        white = np.fft.rfft(self._random.normal(size=(size, self._channels)), axis=0)
        noise = np.fft.irfft(white * gain, size, axis=0)
        return noise / noise.std()
