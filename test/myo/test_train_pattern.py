import csv
import json
import subprocess
import sys

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from arm_support.decoding.networks import fit_lda
from arm_support.storage.labelled import read_labelled


@pytest.fixture
def model(tmp_path):
    return tmp_path / "model.json"


def cut(source, target, keep, **changes):
    with np.load(source) as file:
        arrays = dict(file) | changes
    kept = keep(arrays)
    np.savez(target, **{k: v[kept] if v.shape[:1] == kept.shape else v for k, v in arrays.items()})
    return target


@pytest.mark.slow
def test_eight_wrist_motions_of_ten_people(data, tmp_path, command, model):
    accuracies = []
    for file in sorted((data / "myo_wrist").glob("*.npz")):
        first = cut(file, tmp_path / "a.npz", lambda a: a["repetition"] < 3)
        # As a user would cut it, so that no mask is left to go by.
        last = cut(file, tmp_path / "b.npz", lambda a: (a["repetition"] >= 3) & a.pop("steady"))
        command("train", "pattern", first, "--out", model)
        figures = command("evaluate", model, last, "--json")
        assert figures["windows"] == 8 * 2 * 11 and not figures["turn"]
        accuracies.append(figures["accuracy"])
    assert len(accuracies) == 10 and np.mean(accuracies) >= 0.97


@pytest.mark.parametrize("person", ["s01", "s02"])
def test_from_one_recording_to_the_next(data, command, model, person):
    first, second = (data / "myo_stream" / f"{person}_recording{n}.npz" for n in (1, 2))
    command("train", "pattern", first, "--out", model)
    figures = command("evaluate", model, second, "--json")
    assert figures["accuracy"] >= 0.98 > figures["accuracy_throughout"]
    assert not figures["turn"] and not figures["dead_channels"]


def test_a_really_turned_armband_and_a_dead_channel(data, tmp_path, command, model):
    file = data / "myo_5class" / "s01.npz"
    usual = cut(file, tmp_path / "a.npz", lambda a: a["repetition"] < 3)
    command("train", "pattern", usual, "--out", model)
    turned = cut(file, tmp_path / "b.npz", lambda a: a["repetition"] == 3)
    figures = command("evaluate", model, turned, "--json")
    assert figures["accuracy"] < 0.5 and figures["turn"]["corrected_accuracy"] > 0.95
    assert "upside down" in command("evaluate", model, turned)

    emg = np.load(file)["emg"]
    # Flat; and alive only to noise, as an electrode that has lost the skin.
    for dead in (0, np.resize(emg[:500, 1], len(emg))):
        emg[:, 1] = dead
        broken = cut(file, tmp_path / "c.npz", lambda a: a["repetition"] == 1, emg=emg)
        assert command("evaluate", model, broken, "--json")["dead_channels"] == ["ch2"]


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        ({"channels": 1, "classes": ("still", "squeeze"), "rate": 2000}, []),
        ({"channels": 12, "classes": tuple("abcdefg"), "rate": 1000}, ["classifier:=lda"]),
        ({"repetition": None}, ["classifier:=lda", "window:=0.2"]),
        ({"repetition": None, "trial": None, "classes": ("a", "b")}, []),
    ],
)
def test_any_channels_classes_and_rate(made_up, command, model, layout, options):
    said = command("train", "pattern", made_up("a", **layout), "--out", model, *options)
    assert "held-out repetitions: 100.0 %" in said and "asked \\ decided" in said
    assert command("evaluate", model, made_up("b", seed=1, **layout), "--json")["accuracy"] == 1


def test_held_out_accuracy_is_chance_where_each_repetition_is_a_pattern_of_its_own(
    made_up, command, model
):
    own = made_up("a", tuple("abcdef"), 6, label=lambda label: label // 3, repetition=None)
    said = command("train", "pattern", cut(own, own, lambda a: a["trial"] < 6), "--out", model)
    assert float(said.split("held-out repetitions: ")[1].split()[0]) < 75
    assert command("evaluate", model, own, "--json")["accuracy"] > 0.98


def test_classes_and_channels_are_matched_by_name(made_up, command, model):
    command("train", "pattern", made_up("a"), "--out", model)
    shuffled = made_up("b", emg=lambda emg: emg[:, ::-1], label=lambda label: 2 - label)
    changes = {"classes": np.array(["Extend", "fist", "rest"])}
    changes["channels"] = np.array(["CH3", "ch2", "ch1"])
    figures = command(
        "evaluate", model, cut(shuffled, shuffled, lambda a: a["trial"] >= 0, **changes), "--json"
    )
    assert figures["classes"] == ["rest", "flex", "extend", "fist"]
    assert figures["confusion"] == [[45, 0, 0, 0], [0] * 4, [0, 0, 45, 0], [0, 45, 0, 0]]


@pytest.mark.parametrize(
    ("other", "words"),
    [
        ({"channels": 2}, "lacks the channels ch3"),
        ({"channels": 4}, "has the channels ch4"),
        ({"rate": 1000}, "rate of 1000 Hz, but the model has 200 Hz"),
        ({"units": "mV"}, "unit V"),
        ({"classes": ("x", "y")}, "same names"),
        ({"label": None}, "has no labels"),
        ({"label": lambda label: label + 1}, "label 3 but 3 classes"),
        ({"label": lambda label: label[1:]}, "values in label"),
        ({"label": lambda label: label / 2}, "fractions"),
        ({"label": lambda label: np.arange(len(label)) % 3}, "No window"),
    ],
)
def test_other_emg_is_refused_by_name(made_up, command, model, other, words):
    command("train", "pattern", made_up("a"), "--out", model, "classifier:=lda")
    assert words in command("evaluate", model, made_up("b", **other), fails=True)


def test_flat_channels_gaps_and_absent_classes_are_left_out(made_up, command, model):
    def damage(emg):
        emg[:, 2], emg[700:720, 0] = 7, np.nan
        return emg

    file = made_up("a", emg=damage, label=lambda label: label % 2)
    said = command("train", "pattern", file, "--out", model)
    assert "as flat: ch3" in said and "too few samples: extend" in said
    assert [len(each.samples) for each in read_labelled([file]).trials[:3]] == [400, 300, 80]
    assert command("evaluate", model, file, "--json")["windows"] == 8 * 15 + 11 + 2


def test_nothing_is_overwritten(made_up, command, model, tmp_path):
    file = made_up("a")
    command("train", "pattern", file, "--out", model)
    first = model.read_text()
    assert "model.1.json" in command("train", "pattern", file, "--out", model, "classifier:=lda")
    assert (tmp_path / "model.1.json").read_text() == first != model.read_text()
    assert "is no model" in command("train", "pattern", file, "--out", file, fails=True)
    assert "exists" in command("evaluate", model, file, f"decisions:={file}", fails=True)
    command("evaluate", model, file, f"decisions:={tmp_path / 'd.csv'}")
    with (tmp_path / "d.csv").open(encoding="utf-8-sig") as decisions:
        rows = list(csv.DictReader(decisions))
    assert [int(row["sample_index"]) for row in rows] == list(range(49, 3600, 25))


def test_a_damaged_model_is_named(made_up, command, model):
    file = made_up("a")
    command("train", "pattern", file, "--out", model)
    text = model.read_text()
    for section in ("settings", "arrays", None):
        for key in json.loads(text).get(section, json.loads(text)).keys() - {"history", "software"}:
            for value in (None, {"shape": [1], "values": [1.0]}):
                document = json.loads(text)
                document.get(section, document)[key] = value
                model.write_text(json.dumps(document))
                assert command("evaluate", model, file, fails=True).startswith("error: "), key
    model.write_text(text.replace('"version": 1', '"version": 2'))
    assert "format version 2" in command("evaluate", model, file, fails=True)
    model.write_text(text[:500])
    assert "damaged" in command("evaluate", model, file, fails=True)


@pytest.mark.parametrize("classes", [2, 4])
def test_numpy_gives_the_probabilities_of_scikit_learn(classes):
    labels = np.arange(200) % classes
    features = 50 + np.random.default_rng(0).normal(size=(200, 3)) + labels[:, None] * [1, 0, -1]
    expected = LinearDiscriminantAnalysis("lsqr").fit(features, labels).predict_proba(features)
    assert fit_lda(features, labels, 0.0).probabilities(features) == pytest.approx(expected)


def test_deciding_needs_no_training_library():
    code = "import sys, arm_support.components.pattern_models; sys.exit('sklearn' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
