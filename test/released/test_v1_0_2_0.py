"""What release 0.2.0 wrote must open for ever, and give the same commands. See README.md."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest
import yaml

from arm_support.cli.main import main
from arm_support.modes.files import load_profile
from arm_support.storage.bag_reader import BagReader
from arm_support.storage.journal import load_journal
from arm_support.storage.profile import profile_to_text

from helpers import read_metrics

FOLDER = Path(__file__).parent / "v1_0.2.0"
SESSIONS = sorted(each.name for each in FOLDER.iterdir() if each.is_dir())


def bag_of(folder):
    (bag,) = (folder / "trials").iterdir()
    return bag


@pytest.mark.parametrize("session", SESSIONS)
def test_a_profile_and_every_message_of_a_bag_are_read(session):
    file, bag = FOLDER / session / "participant.yaml", bag_of(FOLDER / session)
    written, stored = (
        yaml.safe_load(profile_to_text(load_profile(file))),
        yaml.safe_load(file.read_text()),
    )
    assert [Path(each).exists() for each in written.pop("models", {}).values()] == [True] * len(
        stored.pop("models", {})
    )
    assert written == stored
    about = yaml.safe_load((bag / "metadata.yaml").read_text())["rosbag2_bagfile_information"]
    counts = {
        e["topic_metadata"]["name"]: e["message_count"] for e in about["topics_with_message_count"]
    }
    assert Counter(name for name, _, _ in BagReader(bag).messages()) == +Counter(counts)


@pytest.mark.parametrize("session", SESSIONS)
def test_a_replay_gives_the_recorded_commands_back(session, tmp_path, capsys):
    assert main(["replay", str(bag_of(FOLDER / session)), "--out", str(tmp_path), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert figures["commands"] > 400 and figures["differences"][0]["recorded_peak"] > 0.005
    assert figures["within_tolerance"] and not figures["faults"], figures
    if session.startswith("simulated"):  # no jitter, so only the profile's rounding is left
        assert figures["differences"][0]["largest"] < 1e-4


def test_a_session_gives_the_same_scores(tmp_path):
    folder = shutil.copytree(FOLDER / "myo_session", tmp_path / "myo_session")
    assert load_journal(folder).outcome("calibrate motions") == "done"
    assert main(["report", str(folder), "--out", str(tmp_path / "report")]) == 0
    assert read_metrics(tmp_path / "report") == read_metrics(folder) != []
