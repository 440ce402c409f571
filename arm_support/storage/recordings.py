"""EMG recordings to replay."""

import zipfile
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.errors import ArmSupportError
from arm_support.signals.emg import EmgFormat
from arm_support.storage.formats.channel import Channel
from arm_support.storage.formats.settings import ReadingSettings

LARGEST_RECORDING = 2 * 2**30  # bytes, unpacked
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "\u03bcv": 1e-6}
_LAYOUT = "It needs emg (samples x channels), channels (names), fs (Hz) and units."


class Recording(NamedTuple):
    format: EmgFormat
    samples: Array


def read_channels(path: Path, options: ReadingSettings | None = None) -> list[Channel]:
    form, samples = read_recording(path, options)
    return [
        Channel(name, form.unit, form.rate_hz, column, form.limits)
        for name, column in zip(form.channels, samples.T, strict=True)
    ]


def read_recording(
    path: Path, options: ReadingSettings | None = None, needed: Sequence[str] = ()
) -> Recording:
    """A .npz file; voltages come back in V."""
    if not path.is_file():
        raise ArmSupportError(f"There is no file {path}. Check the path of the recording.")
    try:
        with zipfile.ZipFile(path) as archive:
            if sum(each.file_size for each in archive.infolist()) > LARGEST_RECORDING:
                raise ArmSupportError(f"{path} unpacks to over the limit of 2 GiB. Split it.")
        with np.load(path, allow_pickle=False) as file:
            if missing := [key for key in ("emg", "channels", "fs", "units") if key not in file]:
                raise ArmSupportError(f"{path} lacks {', '.join(missing)}. {_LAYOUT}")
            samples = file["emg"].astype(float)
            channels = tuple(np.atleast_1d(file["channels"]).astype(str).tolist())
            rate_hz, unit = float(file["fs"].item()), str(file["units"].astype(str).item()).strip()
            bits = int(file["adc_bits"].item()) if "adc_bits" in file else None
    except (zipfile.BadZipFile, zlib.error, OSError, ValueError, TypeError, EOFError) as error:
        raise ArmSupportError(f"{path} is no readable .npz file ({error}). {_LAYOUT}") from None

    samples = samples[:, None] if samples.ndim == 1 else samples
    if samples.ndim != 2 or samples.shape[1] != len(channels) or len(samples) == 0:
        raise ArmSupportError(
            f"{path} has emg of shape {samples.shape} and {len(channels)} channels. {_LAYOUT}"
        )
    if not 0 < rate_hz < np.inf:
        raise ArmSupportError(f"{path} has a rate of {rate_hz} Hz. {_LAYOUT}")
    if scale := _VOLTS.get(unit.casefold()):
        return Recording(EmgFormat(channels, rate_hz, "V"), samples * scale)
    limits = (0.0, 2.0**bits - 1) if bits else None
    return Recording(EmgFormat(channels, rate_hz, unit, limits), samples)
