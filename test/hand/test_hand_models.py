import json
from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from arm_support.cli.main import main
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.decoder import HandDecoder, HandModels
from arm_support.modes.hand.effort_model import EffortNetworks, train_effort
from arm_support.modes.hand.features import intention_features
from arm_support.modes.hand.intention import Debouncer, HandSettings, Intention
from arm_support.modes.hand.intention_model import judge_intention, train_intention
from arm_support.modes.hand.windows import Cleaning, labelled_rows
from arm_support.signals.features import SlidingWindows
from arm_support.storage.labelled import read_labelled
from arm_support.storage.models import read_model

AMPLITUDES = {"z": 0.5, "kräftig": 0.85, "a": 0.25}


def levels_file(path, seed, channels, rate, trials, seconds, amplitudes=AMPLITUDES):
    """Noise whose size wanders between contractions and within them, on an offset."""
    random, length = np.random.default_rng(seed), round(seconds * rate)
    pieces = []
    for amplitude in list(amplitudes.values()) * trials:
        wander = np.interp(np.arange(length), np.linspace(0, length, 9), random.normal(0, 0.1, 9))
        gain = amplitude * np.exp(wander[:, None] + random.normal(0, 0.12, channels))
        pieces.append(3 + gain * np.arange(1, channels + 1) * random.normal(size=gain.shape))
    trial = np.repeat(np.arange(len(pieces)), length)
    names = [f"c{each}" for each in range(channels)]
    columns = {"emg": np.vstack(pieces), "trial": trial, "label": trial % len(amplitudes)}
    np.savez(path, fs=rate, units="counts", channels=names, classes=list(amplitudes), **columns)
    return path


def lda_rows(path):
    with np.load(path) as file:
        rate = int(file["fs"])
        mav = np.abs(file["emg"] - 3).reshape(-1, rate, file["emg"].shape[1]).mean(axis=1)
        return mav, file["label"][::rate]


@pytest.mark.parametrize(
    ("channels", "rate", "trials", "seconds"), [(1, 200, 3, 5), (2, 2000, 1, 15), (8, 1000, 5, 3)]
)
def test_effort_from_15_s_a_level_keeps_up_with_lda(
    channels, rate, trials, seconds, tmp_path, capsys
):
    first = levels_file(tmp_path / "a.npz", 1, channels, rate, trials, seconds)
    second = levels_file(tmp_path / "b.npz", 2, channels, rate, 12, 3)
    assert main(["train", "effort", str(first), "--out", str(tmp_path / "m")]) == 0
    assert "lightest effort: a, z, kräftig." in capsys.readouterr().out
    assert main(["evaluate", str(tmp_path / "m"), str(second), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    plain = LinearDiscriminantAnalysis().fit(*lda_rows(first)).score(*lda_rows(second))
    assert figures["windows"] == 36 * 3 and figures["accuracy"] > max(plain - 0.03, 0.85)
    model = read_model(tmp_path / "m")
    with pytest.raises(ArmSupportError, match="'features' is missing or damaged"):
        EffortNetworks(replace(model, settings={**model.settings, "features": ["pitch"]}))


@pytest.mark.parametrize(
    ("amplitudes", "seconds", "words"),
    [
        ({"a": 1, "b": 2}, 3, "needs three classes"),
        ({"rest": 0.1, "a": 1, "b": 2, "c": 3, "d": 4}, 3, "has a, b, c, d"),
        (AMPLITUDES, 0.9, "No label lasts"),
        (AMPLITUDES, 1.2, "too short to learn"),
        ({"a": 0, "b": 0, "c": 0}, 3, "the same at all three levels"),
    ],
)
def test_what_cannot_show_three_levels_is_refused(amplitudes, seconds, words, tmp_path):
    examples = read_labelled([levels_file(tmp_path / "a.npz", 1, 2, 200, 1, seconds, amplitudes)])
    with pytest.raises(ArmSupportError, match=words):
        train_effort(examples, Cleaning())


@pytest.fixture(scope="module")
def myo(data):
    examples = read_labelled([data / "myo_5class/s01.npz"])
    training, test = (
        replace(examples, trials=tuple(t for t in examples.trials if t.repetition[0] in numbers))
        for numbers in ((0, 1), (2,))
    )
    return training, test, train_intention(training, Cleaning())


def test_intention_is_scikit_learns_nearest_neighbour_and_beats_the_papers_93_percent(myo):
    training, test, model = myo
    rows = [
        labelled_rows(each, Cleaning(), SlidingWindows(0.25, 0.1, 200), intention_features)
        for each in (training, test)
    ]
    reference = make_pipeline(StandardScaler(), KNeighborsClassifier(1)).fit(*rows[0])
    assert judge_intention(model, test).accuracy == reference.score(*rows[1]) > 0.93
    with pytest.raises(ArmSupportError, match="has the class 'wave'"):
        judge_intention(model, replace(test, classes=("wave", *test.classes[1:])))


def test_a_stream_is_decoded_alike_in_any_blocks_and_only_open_and_close_move(myo, tmp_path):
    _, test, model = myo
    levels = read_labelled([levels_file(tmp_path / "a.npz", 1, 8, 200, 1, 5)])
    levels = train_effort(replace(levels, format=test.format), Cleaning())
    samples = np.vstack([trial.samples[:560] for trial in test.trials])
    found = []
    for size in (1, 7, 560):
        decoder = HandDecoder(HandModels(HandSettings(), model, levels), test.format)
        decoded = [decoder.process(each) for each in np.split(samples, len(samples) // size)]
        ends = [each.intention.name.lower() for each in decoded[560 // size - 1 :: 560 // size]]
        found.append((ends, np.round([m for each in decoded for m in each.efforts], 9).tolist()))
    asked = [test.classes[trial.label[0]] for trial in test.trials]
    assert found[0][0] == [name if name in ("open", "close") else "rest" for name in asked]
    assert found[0] == found[1] == found[2] and len(found[0][1]) >= 4
    with pytest.raises(ArmSupportError, match="open_class:= and close_class:="):
        HandModels(HandSettings(open_class="spread"), model, None)


def test_three_windows_start_a_motion_and_two_end_it():
    debouncer = Debouncer()
    decided = [1, 1, 0, 1, 1, 1, 0, 1, -1, -1, -1, 0, 0]
    followed = [0, 0, 0, 0, 0, 1, 1, 1, 1, 0, -1, -1, 0]
    assert [debouncer.update(Intention(each)) for each in decided] == followed
