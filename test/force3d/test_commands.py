"""`train force` and `evaluate`, on files as users have them."""

import json

import numpy as np
import pytest

from arm_support.cli.main import main
from arm_support.modes.force3d.arm_model import Posture

RATE, COUNT = 500.0, 10_000
TIMES = np.arange(COUNT) / RATE
ELBOW, WRIST = Posture(np.array([0.3, 0.5, 0.4, 1.2, 0.0]), np.array([0.3, 0.3])).points()
POSTURE = {"elbow": np.tile(ELBOW, (COUNT, 1)), "wrist": np.tile(WRIST, (COUNT, 1))}
FORCE = 5 * np.sin(np.outer(TIMES, [1.1, 1.7, 2.3]))
EMG = np.random.default_rng(0).normal(size=(COUNT, 6)) * (np.c_[FORCE, -FORCE].clip(0) + 0.1)


def save(path, emg=EMG, fs=RATE, **more):
    channels = [f"ch{n}" for n in range(emg.shape[1])]
    np.savez(path, emg=emg, fs=fs, channels=channels, units="counts", **more)
    return str(path)


@pytest.fixture
def scored(tmp_path, capsys):
    def run(training, testing, *options):
        model = str(tmp_path / "model.json")
        assert main(["train", "force", *training, "--out", model, *options]) == 0
        capsys.readouterr()
        assert main(["evaluate", model, testing, "--json", *options]) == 0
        return json.loads(capsys.readouterr().out)

    return run


def test_real_grip_force_is_decoded_on_held_out_stretches(data, tmp_path, scored):
    correlations = []
    for number, path in enumerate(sorted((data / "grip_force").glob("*.npz"))):
        with np.load(path) as file:
            emg, force, fs = file["emg"], file["force"], file["fs"]
        fifths = [
            save(tmp_path / f"{n}.npz", emg[rows], fs, force=force[rows])
            for n, rows in enumerate(np.array_split(np.arange(len(emg)), 5))
        ]
        held_out = fifths.pop(number % 5)
        figures = scored(fifths, held_out)
        assert figures["model"] == "single" and figures["switching"] is None
        assert 0 < figures["rmse"] < force.std()
        correlations.append(figures["correlation"])
    assert len(correlations) == 12 and np.mean(correlations) >= 0.88


def test_postures_from_the_file_or_a_table_give_switching_beside_single(tmp_path, scored):
    within = save(tmp_path / "a.npz", force=FORCE, **POSTURE)
    figures = scored([within], within)
    assert figures["model"] == "switching"
    assert figures["correlation"] == figures["switching"]["correlation"]
    assert figures["switching"] != figures["single"] and figures["vector"]["correlation"] > 0.95

    names = [f"{point}_{axis} (mm)" for point in POSTURE for axis in "xyz"]
    rows = [[n / 30, *(1000 * ELBOW), *(1000 * WRIST)] for n in range(601)]
    table = tmp_path / "arm.csv"
    np.savetxt(table, rows, delimiter=",", header=",".join(["t", *names]), comments="")
    without = save(tmp_path / "b.npz", force=FORCE)
    beside = scored([without], without, f"tracker_file:={table}")
    assert beside["switching"] == pytest.approx(figures["switching"])
    assert scored([without, within], within) == figures
    assert scored([within], without)["rmse"] == pytest.approx(figures["single"]["rmse"])


def test_dead_channels_lost_samples_and_a_signed_force_do_no_harm(tmp_path, scored):
    emg, force = np.c_[EMG[:, [0, 3]], np.full(COUNT, 512.0)], FORCE[:, 0].copy()
    emg[3000:3010], force[6000:6500] = np.nan, np.nan
    file = save(tmp_path / "a.npz", emg, force=force)
    figures = scored([file], file)
    assert figures["correlation"] > 0.95 and figures["seconds"] == pytest.approx(18.4, abs=0.1)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ({}, "no usable `force`"),
        ({"force": FORCE[:-1]}, "no usable `force`"),
        ({"force": FORCE[:, :2]}, "no usable `force`"),
        ({"force": np.ones(COUNT)}, "never changes"),
        ({"force": np.full(COUNT, np.nan)}, "no stretch"),
        ({"force": FORCE, "emg": np.ones((COUNT, 2))}, "flat"),
        ({"force": FORCE[:600], "emg": EMG[:600]}, "2 s or more"),
        ({"force": FORCE[:60], "emg": EMG[:60]}, "no stretch"),
        ({"force": FORCE, "elbow": POSTURE["elbow"]}, "`wrist`"),
        ({"force": FORCE, **{k: 1000 * v for k, v in POSTURE.items()}}, "in metres"),
    ],
)
def test_a_file_that_cannot_train_says_why(content, words, tmp_path, capsys):
    file = save(tmp_path / "a.npz", **content)
    assert main(["train", "force", file, "--out", str(tmp_path / "m.json")]) == 1
    assert words in capsys.readouterr().err and not (tmp_path / "m.json").exists()
