"""Computes and selects the EMG features of the intention and effort models.

The input is zero-mean EMG as windows x channels x samples. Features that grow with the amplitude
are given as logarithms: EMG scatters in proportion to its size, and a z-score of the plain value
would squeeze rest and light effort together.
"""

from functools import cache
from itertools import combinations

import numpy as np
from numpy.fft import rfft  # imported here, or NumPy would load it while EMG streams

from arm_support.arrays import Array
from arm_support.decoding.examples import Integers
from arm_support.signals.features import time_features

AR_ORDER = 4
INTENTION_FEATURES = (
    *("rms", "mav", "wl", "log_detector", "zc", "ssc", "ar_1", "ar_2", "ar_3", "ar_4"),
    *("mean_power", "peak_power", "moment_1", "moment_2", "moment_3", "mnf", "mdf"),
)
EFFORT_FEATURES = (
    *("rms", "mav", "integral", "log_detector", "mean_power"),
    *(f"{taper}_{half}" for taper in ("hamming", "trapezoid", "slepian") for half in (1, 2)),
    *("zc", "mnf", "mdf", "power_ratio"),
)
# The first features grow with these powers of the amplitude; the others describe the spectrum.
_GAIN_POWERS = (1,) * 4 + (2,) * 7
# Standard deviations of the logarithm of the gain: of all channels together, and of each.
COMMON_GAIN, OWN_GAIN = 0.05, 0.1
LOW_BAND_HZ = 80.0  # `power_ratio` is the power below this over the power above
ENVELOPE_BINS = 10  # in a window, for the co-activation
# Far below any signal in any unit; it keeps a dead channel's logarithm finite.
_FLOOR = 1e-30


def intention_features(windows: Array) -> Array:
    """Return a row for each window: 17 features x channels. Frequencies are shares of the rate."""
    rms, mav, zc, ssc, wl = time_features(windows).swapaxes(0, 1)
    frequencies, power = _spectrum(windows)
    moments = [power @ frequencies**order for order in (1, 2, 3)]
    columns = [
        *map(_log, (rms, mav, wl, _log_detector(windows, mav))),
        *(zc, ssc, *_autoregression(windows)),
        *map(_log, (power.mean(axis=-1), power.max(axis=-1), *moments)),
        *_mean_and_median(frequencies, power),
    ]
    return np.concatenate(columns, axis=1)


def effort_features(windows: Array, rate_hz: float) -> Array:
    """Return a row per EMG window: 15 features of each channel, and each pair's coactivation."""
    rms, mav, zc, _, _ = time_features(windows).swapaxes(0, 1)
    frequencies, power = _spectrum(windows)
    rectified = np.abs(windows)
    integral = np.cumsum(rectified[..., 1:] + rectified[..., :-1], axis=-1).mean(axis=-1) / 2
    tapered = np.moveaxis(np.square(windows) @ np.square(_tapers(windows.shape[-1])).T, -1, 0)
    low = frequencies < min(LOW_BAND_HZ / rate_hz, 0.25)
    columns = [
        *map(_log, (rms, mav, integral, _log_detector(windows, mav), power.mean(axis=-1))),
        *map(_log, tapered),
        zc,
        *_mean_and_median(frequencies, power),
        _log(power[..., low].sum(axis=-1)) - _log(power[..., ~low].sum(axis=-1)),
        _log(_coactivation(rectified)),
    ]
    return np.concatenate(columns, axis=1)


def effort_feature_names(channels: tuple[str, ...]) -> list[str]:
    own = [f"{channel} {feature}" for feature in EFFORT_FEATURES for channel in channels]
    return own + [f"{first} with {second}" for first, second in combinations(channels, 2)]


def perturbed(features: Array, channels: int, random: np.random.Generator) -> Array:
    """Augment effort features with random gains, as another contraction might give them.

    A few contractions differ by chance in every feature, and a network would learn that.
    """
    rows, grow = len(features), len(_GAIN_POWERS)
    gains = random.normal(0, COMMON_GAIN, (rows, 1)) + random.normal(0, OWN_GAIN, (rows, channels))
    spectral = features[:, grow * channels : len(EFFORT_FEATURES) * channels]
    first, second = np.triu_indices(channels, 1)
    changes = [
        *(power * gains for power in _GAIN_POWERS),
        random.normal(0, spectral.std(axis=0), spectral.shape),
        (gains[:, first] + gains[:, second]) / 2,
    ]
    return features + np.hstack(changes)


def select_features(features: Array, labels: Integers) -> list[int]:
    """Choose columns that correlate with the labels but not with each other (Hall 1999).

    Columns are added while the merit grows. That of k columns is k r_cf / sqrt(k + k (k - 1) r_ff),
    with the mean correlation ratio r_cf between column and class, and the mean absolute correlation
    r_ff between columns.
    """
    centred = features - features.mean(axis=0)
    spread = centred.std(axis=0)
    scores = centred / np.where(spread > 1e-9, spread, np.inf)
    groups = [scores[labels == each] for each in np.unique(labels)]
    relevance = np.sqrt(sum(len(each) * each.mean(axis=0) ** 2 for each in groups) / len(labels))
    chosen: list[int] = []
    best = between = 0.0
    with_chosen = np.zeros(features.shape[1])
    while len(chosen) < features.shape[1]:
        merits = relevance + relevance[chosen].sum()
        merits /= np.sqrt(len(chosen) + 1 + 2 * (between + with_chosen))
        merits[chosen] = 0.0
        column = int(merits.argmax())
        if merits[column] <= best:
            break
        chosen.append(column)
        best, between = merits[column], between + with_chosen[column]
        with_chosen += np.abs(scores[:, column] @ scores) / len(labels)
    return chosen


def _log(values: Array) -> Array:
    return np.log(values + _FLOOR)


def _log_detector(windows: Array, mav: Array) -> Array:
    """Return the geometric mean of the rectified EMG, plus 1 % of its mean `mav` to avoid log 0."""
    return np.exp(_log(np.abs(windows) + 0.01 * mav[..., None]).mean(axis=-1))


def _spectrum(windows: Array) -> tuple[Array, Array]:
    length = windows.shape[-1]
    power: Array = np.square(np.abs(rfft(windows))) / length
    return np.arange(power.shape[-1]) / length, power


def _mean_and_median(frequencies: Array, power: Array) -> tuple[Array, Array]:
    below = np.cumsum(power, axis=-1)
    total = below[..., -1]
    median = frequencies[(below < total[..., None] / 2).sum(axis=-1)]
    return power @ frequencies / (total + _FLOOR), median


def _autoregression(windows: Array) -> Array:
    """Fit an AR model by the Yule-Walker equations; return coefficients x windows x channels."""
    length, lags = windows.shape[-1], np.arange(AR_ORDER + 1)
    products = [(windows[..., lag:] * windows[..., : length - lag]).sum(axis=-1) for lag in lags]
    correlations = np.stack(products, axis=-1) / (products[0][..., None] + _FLOOR)
    toeplitz = correlations[..., np.abs(lags[:-1, None] - lags[:-1])] + 1e-9 * np.eye(AR_ORDER)
    return np.moveaxis(np.linalg.solve(toeplitz, correlations[..., 1:, None])[..., 0], -1, 0)


@cache
def _tapers(length: int) -> Array:
    """Return Hamming, trapezoid and Slepian tapers, each over the first and the last two thirds."""
    span = 2 * length // 3
    rising = np.linspace(0.0, 4.0, span)
    shapes = (np.hamming(span), np.minimum(rising, rising[::-1]).clip(max=1.0), slepian(span, 2.5))
    paddings = ((0, length - span), (length - span, 0))
    return np.array([np.pad(shape, padding) for shape in shapes for padding in paddings])


def slepian(length: int, half_bandwidth: float) -> Array:
    """Return the first Slepian taper, as SciPy's `dpss` does, which is slow to import.

    It is the first eigenvector of a tridiagonal matrix (Slepian 1978), and so smooth that it can be
    sought among a few even polynomials.
    """
    n = np.arange(length)
    diagonal = ((length - 1) / 2 - n) ** 2 * np.cos(2 * np.pi * half_bandwidth / length)
    beside = n[1:] * (length - n[1:]) / 2
    polynomials = np.cos(np.outer(np.arccos(np.linspace(-1, 1, length)), range(0, 32, 2)))
    basis = np.linalg.qr(polynomials)[0]
    coupling = (basis[1:].T * beside) @ basis[:-1]
    reduced = (basis.T * diagonal) @ basis + coupling + coupling.T
    taper = np.abs(basis @ np.linalg.eigh(reduced)[1][:, -1])
    # Of an even length, the peak of 1 lies between two samples.
    return taper / taper.max() * (1 if length % 2 else length**2 / (length**2 + half_bandwidth))


def _coactivation(rectified: Array) -> Array:
    """Return for each pair of channels the mean of the smaller of their two envelopes."""
    bins = np.array_split(rectified, ENVELOPE_BINS, axis=-1)
    envelopes = np.stack([each.mean(axis=-1) for each in bins], axis=-1)
    first, second = np.triu_indices(rectified.shape[1], 1)
    return np.minimum(envelopes[:, first], envelopes[:, second]).mean(axis=-1)
