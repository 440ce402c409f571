"""Two real recordings of one person at a Myo armband: one trains a model, the other is played."""

import csv

import numpy as np
import pytest

from arm_support.cli.main import main


def train_model(data, folder):
    first, model = data / "myo_stream" / "s01_recording1.npz", folder / "model.json"
    assert main(["train", "pattern", str(first), "--out", str(model)]) == 0
    return model


def excerpt(data, motions, before, after):
    """The second recording around the first onset of each motion."""
    with np.load(data / "myo_stream" / "s01_recording2.npz") as file:
        arrays = dict(file)
    onsets = [np.argmax(arrays["classes"][arrays["label"]] == motion) for motion in motions]
    rows = np.concatenate([np.arange(at - before, at + after) for at in onsets])
    return arrays | {name: arrays[name][rows] for name in ("emg", "label", "trial")}


def assert_decides_as_evaluate(bag, model, recording):
    table = recording.with_name("decisions.csv")
    assert main(["evaluate", str(model), str(recording), f"decisions:={table}"]) == 0
    with table.open(encoding="utf-8-sig") as file:
        rows, sent = list(csv.DictReader(file)), bag["myocontrol"]
    assert [(m.sample_index, m.decided) for m in sent] == [
        (int(row["sample_index"]), row["decided"]) for row in rows
    ]
    assert [m.confidence for m in sent] == pytest.approx([float(r["confidence"]) for r in rows])
