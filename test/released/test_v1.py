"""What release 0.1.0 wrote must open for ever, and mean the same. See README.md."""

import json
import shutil
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import yaml

from arm_support.cli.main import main
from arm_support.components.pattern_models import PatternDecoders
from arm_support.modes.files import load_profile, load_protocol
from arm_support.modes.myo.components import make_decoder
from arm_support.protocols.session import remaining
from arm_support.signals.emg import EmgFormat
from arm_support.storage.bag_reader import BagReader
from arm_support.storage.journal import load_journal
from arm_support.storage.profile import Profile, profile_to_text

from helpers import read_metrics
from simulated import config_of

V1 = Path(__file__).parent / "v1"
BAGS = ["session/calibration/tare", "session/trials/fnc_1", "lockstep/mvic_biceps"]
PATTERNS = ["pattern_mlp", "pattern_lda", "pattern_turned"]
SIGNALS = dict.fromkeys(PATTERNS, "motions") | {
    "effort": "efforts",
    "intention": "intentions",
    "force": "pushes",
    "force_single": "pushes",
}


def stored(name):
    text = (V1 / name).read_text(encoding="utf-8")
    return json.loads(text) if name.endswith(".json") else yaml.safe_load(text)


def assert_holds(found, expected, where=""):
    """A later release may add entries, but neither drop nor change one."""
    if isinstance(expected, dict):
        for key, value in expected.items():
            assert_holds(found[key], value, f"{where}/{key}")
    elif isinstance(expected, list):
        assert len(found) == len(expected), where
        for index, value in enumerate(expected):
            assert_holds(found[index], value, f"{where}/{index}")
    elif isinstance(expected, float):
        assert found == pytest.approx(expected, rel=1e-6, abs=1e-12), where
    else:
        assert found == expected, where


def command(*words):
    assert main([str(word) for word in words]) == 0


def forces(model, variant):
    """What drives the cursor, after each 0.25 s of the stored motions."""
    given = {"model": str(V1 / f"models/{model}.json"), "decoder": variant}
    decoder = make_decoder(
        "myo_pattern", config_of("myo_pattern", **given), Profile(""), PatternDecoders()
    )
    with np.load(V1 / "signals/motions.npz") as file:
        emg = file["emg"].astype(float)
        form = EmgFormat(tuple(file["channels"].tolist()), float(file["fs"]), str(file["units"]))
    decoded = [
        decoder.process(at / form.rate_hz, at / form.rate_hz, form, at, emg[at : at + 10])
        for at in range(0, len(emg), 10)
    ]
    return [each.force.tolist() for each in decoded[4::5]]


@pytest.mark.parametrize("bag", BAGS)
def test_every_message_of_a_bag_is_read(bag):
    listed = stored(f"{bag}/metadata.yaml")["rosbag2_bagfile_information"]
    counts = {
        each["topic_metadata"]["name"]: each["message_count"]
        for each in listed["topics_with_message_count"]
    }
    reader = BagReader(V1 / bag)
    read = Counter(topic for topic, *_ in reader.messages())
    assert read == +Counter(counts) and read.total() == listed["message_count"]
    assert reader.flaws == []
    assert reader.provenance.software_version == "0.1.0" and reader.provenance.simulated
    assert_holds(reader.provenance.parameters, json.loads(listed["custom_data"]["parameters"]))


def test_the_emg_of_a_bag_is_as_it_was(capsys):
    command("inspect", V1 / "lockstep/mvic_biceps", "--json")
    assert_holds(json.loads(capsys.readouterr().out), stored("lockstep/inspected.json"))


def test_the_report_gives_the_stored_metrics_and_the_journals_words(tmp_path):
    command("report", V1 / "session", "--out", tmp_path)
    (row,), (expected,) = read_metrics(tmp_path), read_metrics(V1 / "session")
    for name in ("participant", "mode", "repetition", "line"):
        assert row[name] == expected.pop(name)
    for name, value in expected.items():
        assert float(row[name]) == pytest.approx(float(value), abs=2e-4), name
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for words in ("a script gave the answers", "Which interface do you prefer?", "It was easy."):
        assert words in page


def test_the_session_resumes_at_its_open_step(tmp_path):
    folder = shutil.copytree(V1 / "session", tmp_path / "moved")
    left = remaining(load_protocol(folder / "protocol.yaml").steps, load_journal(folder))
    assert [step.name for step in left] == ["trace fnc 2"]

    # Without that step the command needs no graph, yet checks the rig, profile and journal.
    protocol = stored("session/protocol.yaml")
    protocol["steps"].pop()
    (folder / "protocol.yaml").write_text(yaml.safe_dump(protocol), encoding="utf-8")
    command("session", "--out", folder, "--code", "S01")
    assert (folder / "report.html").exists()


@pytest.mark.parametrize("name", ["participant.yaml", "session/participant.yaml"])
def test_a_profile_loses_nothing(name):
    profile, expected = load_profile(V1 / name), stored(name)
    del expected["format_version"]
    assert profile.models == {use: V1 / file for use, file in expected.pop("models", {}).items()}
    assert_holds(yaml.safe_load(profile_to_text(profile)), expected)


def test_the_protocol_has_its_steps():
    protocol = load_protocol(V1 / "protocol.yaml")
    assert (protocol.mode, protocol.dof, protocol.countdown) == ("fsc", 3, 2)
    steps = {step.name: step for step in protocol.steps}
    # A journal names its steps so.
    assert list(steps) == [
        *("calibrate muscles", "calibrate stiffness", "calibrate weight", "train semg x"),
        *("trace fsc 1", "rest before fsc 2", "trace fsc 2", "rest", "reach fnc 1"),
        *("questions", "ratings"),
    ]
    assert_holds(steps["calibrate weight"].options, {"seconds": 90, "speed": 0.1})
    assert_holds(steps["trace fsc 2"].options, {"lines": [1, 3]})
    assert_holds(steps["trace fsc 2"].parameters, {"damping": 8})
    assert_holds(steps["ratings"].options, {"about": "effort", "lowest": 6, "highest": 20})


@pytest.mark.parametrize("model", SIGNALS)
def test_a_model_scores_as_it_did(model, capsys):
    command("evaluate", V1 / f"models/{model}.json", V1 / f"signals/{SIGNALS[model]}.npz", "--json")
    found, expected = (
        json.loads(capsys.readouterr().out),
        stored(f"outputs/{model}.json")["evaluate"],
    )
    if "unsure" in expected:
        # In a trial's first window, that release could count rounding noise as a zero crossing.
        one_window = 1.01 / expected["windows"]
        assert found["unsure"] == pytest.approx(expected.pop("unsure"), abs=one_window)
    assert_holds(found, expected)


@pytest.mark.parametrize("decoder", ["paper", "regression"])
@pytest.mark.parametrize("model", PATTERNS)
def test_a_pattern_model_drives_as_it_did(model, decoder):
    expected = stored(f"outputs/{model}.json")[decoder]
    assert np.any(expected)
    assert_holds(forces(model, decoder), expected)
