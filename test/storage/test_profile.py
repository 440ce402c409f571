import numpy as np
import pytest

from arm_support.control.stiffness import StiffnessField
from arm_support.errors import ArmSupportError
from arm_support.modes.files import load_profile
from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Profile, read_profile, save_profile
from arm_support.storage.profile_entries import Lines

HEAD = "format_version: 1\ncode: P1\n"


def test_a_profile_comes_back_whole(tmp_path):
    forces = np.random.default_rng(0).normal(size=(50, 50, 2))
    field = StiffnessField(np.array([-0.2, 0.0]), np.array([0.2, 0.3]), forces)
    muscles = {"bíceps": MuscleLevels(1.23456789e-6, 5e-5)}
    lines = Lines.fan(np.array([0.1, 0.2]), 0.2)
    profile = Profile("no: #1", "left", True, "counts", muscles, lines=lines, stiffness=field)
    save_profile(profile, tmp_path / "p")
    back = load_profile(tmp_path / "p")
    assert (back.code, back.arm, back.simulated, back.emg_unit) == (
        "no: #1",
        "left",
        True,
        "counts",
    )
    assert back.muscles == muscles
    assert back.lines.ends[0] == pytest.approx([-0.1, 0.2])
    assert back.stiffness.forces == pytest.approx(forces, abs=1e-4)


def test_a_profile_typed_in_notepad(tmp_path):
    text = "format_version: 1\r\ncode: 007\r\narm: Left\r\n"
    text += "muscles:\r\n\tbiceps: {rest: 2e-6, mvic: 1E-4}"
    (tmp_path / "p").write_bytes(text.encode("utf-16"))
    profile = load_profile(tmp_path / "p")
    assert (profile.code, profile.arm) == ("007", "left")
    assert profile.muscles == {"biceps": MuscleLevels(2e-6, 1e-4)}


@pytest.mark.parametrize("read", [load_profile, read_profile])
@pytest.mark.parametrize("typed", ["[0.1, 0, 3e-1]", "0.1, 0, 0.3", "'[0.1,0,0.3]'"])
def test_a_list_of_calibrated_numbers_may_be_typed_as_on_the_command_line(tmp_path, read, typed):
    (tmp_path / "p").write_text(f"{HEAD}parameters:\n  task_origin: {typed}")
    assert read(tmp_path / "p").parameters == {"task_origin": (0.1, 0, 0.3)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("code: P1", "format_version"),
        ("format_version: 2\ncode: P1", "later release"),
        (HEAD + "code: P2", "line 3: 'code' is given twice"),
        (HEAD + "musles: {}", "Did you mean 'muscles'"),
        (HEAD + "muscles: {a: {rest: 1, mvic: 0}}", "rest < mvic"),
        (HEAD + "muscles: {a: {rest: nan, mvic: 1}}", "'rest' of 'a'"),
        (HEAD + "lines: {home: [0, 0], ends: [[20, 0]]}", "metres"),
        (HEAD + "lines: {home: [0, 0], ends: [[0,2, 0]]}", "decimal points"),
        (HEAD + "elbow: {loaded: {bizeps: {}}}", "only the entries biceps and triceps"),
        (HEAD + "parameters: {payload_mas: 1}", "Did you mean 'payload_mass'"),
        (HEAD + "parameters: {payload_mass: -1}", "from 0 to 10 kg"),
        (HEAD + "parameters:\n  payload_mass: 0,35", "cannot be '0,35'"),
        (HEAD + "tuning: {fcs: {mass: 3}}", "mode 'fcs'"),
        (HEAD + "arm: [", "line"),
        ("- a", "right file"),
    ],
)
def test_a_damaged_profile_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "p").write_text(text)
    with pytest.raises(ArmSupportError, match=message):
        load_profile(tmp_path / "p")
