import json

import numpy as np
import pytest

from arm_support.cli.main import main


@pytest.fixture
def command(capsys):
    """What a command prints; or, with `fails`, its error."""

    def run(*words, fails=False):
        capsys.readouterr()
        status = main([str(word) for word in words])
        out, error = capsys.readouterr()
        assert status == fails, error
        return error if fails else json.loads(out) if "--json" in words else out

    return run


@pytest.fixture
def made_up(tmp_path):
    """Noise in which class k is louder on channel k - 1, as an .npz file."""

    def write(name, classes=("rest", "flex", "extend"), channels=3, rate=200, seed=0, **changes):
        length, repetitions = 2 * rate, 3
        trial = np.repeat(np.arange(len(classes) * repetitions), length)
        label = trial % len(classes)
        gains = 1 + 6 * np.eye(len(classes), channels, -1)
        arrays = {
            "emg": 500
            + np.random.default_rng(seed).normal(size=(len(label), channels)) * gains[label],
            "channels": [f"ch{number + 1}" for number in range(channels)],
            "fs": rate,
            "units": "counts",
            "classes": classes,
            "label": label,
            "trial": trial,
            "repetition": trial // len(classes),
        }
        for key, change in changes.items():
            arrays[key] = change(arrays[key]) if callable(change) else change
        np.savez(tmp_path / name, **{k: v for k, v in arrays.items() if v is not None})
        return tmp_path / f"{name}.npz"

    return write
