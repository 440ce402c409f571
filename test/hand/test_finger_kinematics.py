import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from arm_support.config import Config
from arm_support.errors import ArmSupportError
from arm_support.modes.hand.files import COLUMNS, hand_references, read_bones
from arm_support.modes.hand.kinematics import FingerSettings, Linkage, fingertip
from arm_support.modes.hand.references import find_references, joint_angles

LINKAGE = Linkage(FingerSettings())
TURN = Rotation.from_rotvec([0.4, -1.1, 0.7]).as_matrix()


def bones_of(angles):
    """Planar fingers with bones of several lengths, seen by a tracker that stands askew."""
    headings = np.cumsum(np.insert(angles, 0, 0.0, axis=-1), axis=-1)
    planar = np.stack([np.cos(headings), np.sin(headings), 0 * headings], axis=-1)
    return planar * np.array([[70.0], [40.0], [25.0], [1.0]]) @ TURN.T


def movements(opened=0.002, closed=0.012, seconds=3.0):
    """Three cycles of straight ramps, with holds of a second."""
    times = np.arange(0, 6 * (seconds + 1) + 1, 1 / 90)
    corners = np.cumsum([0, 1, *[seconds, 1] * 6])
    strokes = np.interp(times, corners, ([opened] * 2 + [closed] * 2) * 3 + [opened] * 2)
    return times, LINKAGE.angles(np.repeat(strokes[:, None], 4, axis=1))


@given(st.lists(st.floats(-2, 2), min_size=6, max_size=6))
def test_the_fingertip_is_the_product_of_the_transforms_of_table_1(angles):
    pose = np.eye(4)
    twists, links = [np.pi / 2, 0, -np.pi / 2, 0, 0, 0], [0, 0.1, 0, 0.04, 0.025, 0.02]
    for q, alpha, a in zip(angles, twists, links, strict=True):
        link = np.eye(4)
        link[:3, :3] = Rotation.from_euler("ZX", [q, alpha]).as_matrix()
        link[:3, 3] = [a * np.cos(q), a * np.sin(q), 0]
        pose = pose @ link
    assert fingertip(np.array(angles), np.array(links[3:])) == pytest.approx(pose[:3, 3], abs=1e-12)


def test_the_linkage_follows_its_table_both_ways():
    strokes = np.array([0.0, 0.0025, 0.01, 0.015])
    assert LINKAGE.angles(strokes)[:, 1] == pytest.approx([0, 0.225, 0.9, 1.35])
    assert LINKAGE.strokes(LINKAGE.angles(strokes)) == pytest.approx(strokes)
    assert LINKAGE.reach(strokes)[0] == pytest.approx(0.1 + 0.040 + 0.022 + 0.016)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"stroke_min": [0, 0.01, 0, 0], "stroke_max": [0.005] * 4}, "middle finger"),
        ({"stroke_max": [15] * 4}, "0 to 0.015 m"),
        ({"linkage_pip": [1, 0.5, 0.2, 0]}, "must rise"),
    ],
)
def test_impossible_fingers_are_refused(values, words):
    with pytest.raises(ArmSupportError, match=words):
        FingerSettings(**values)


def test_joint_angles_are_those_between_the_bones():
    angles = np.array([[0.0, 0.7, 1.9]])
    assert joint_angles(bones_of(angles)) == pytest.approx(angles, abs=1e-7)


@pytest.mark.parametrize("with_intentions", [False, True])
def test_references_are_the_held_postures_and_the_stroke_over_the_rise_time(with_intentions):
    times, angles = movements()
    random = np.random.default_rng(0)
    bones = bones_of(angles + random.normal(0, 0.005, angles.shape))
    bones[random.random(len(times)) < 0.1] = 0.0  # lost by the tracker
    bones[::97] = random.normal(size=bones[::97].shape)
    intentions = np.where((times - 1) % 8 < 4, 1, -1) if with_intentions else None
    found = find_references(times, bones, LINKAGE, intentions)
    assert found.postures[0] == pytest.approx(angles[0], abs=0.01)
    assert found.postures[1] == pytest.approx(angles.max(axis=0), abs=0.01)
    # The fingertip runs on an arc, so its 10 to 90 % is not quite that of the ramp.
    assert found.first_speed == pytest.approx(0.010 / (0.8 * 3.0), rel=0.1)


def test_a_still_or_unseen_hand_gives_no_references():
    times, angles = movements(0.005, 0.0055)
    with pytest.raises(ArmSupportError, match="No finger moves"):
        find_references(times, bones_of(angles), LINKAGE)
    bones = bones_of(movements()[1])
    with pytest.raises(ArmSupportError, match="never seen to open"):
        find_references(times, bones, LINKAGE, np.ones(len(times)))
    bones[100:, 2, 3] = np.nan
    with pytest.raises(ArmSupportError, match="ring finger is lost"):
        find_references(times, bones, LINKAGE)


def test_a_table_of_bones_is_read_by_the_names_of_its_columns(tmp_path):
    times, angles = movements()
    table = np.column_stack([times, bones_of(angles).reshape(len(times), -1)])[:200]
    header = ",".join(reversed(("t", *COLUMNS)))
    np.savetxt(tmp_path / "b.csv", table[:, ::-1], "%.6f", ",", header=header, comments="")
    read_times, bones = read_bones(tmp_path / "b.csv")
    assert read_times == pytest.approx(times[:200], abs=1e-6)
    assert joint_angles(bones) == pytest.approx(angles[:200], abs=1e-4)


def test_a_file_with_holes_gives_the_references_once_they_may_be_filled(tmp_path):
    times, angles = movements()
    table = np.column_stack([times, bones_of(angles).reshape(len(times), -1)])[::3]
    table[50:53, 7] = np.nan
    np.savetxt(
        tmp_path / "b.csv", table, "%.5f", ",", header=",".join(("t", *COLUMNS)), comments=""
    )
    config = Config({"bones": str(tmp_path / "b.csv")})
    with pytest.raises(ArmSupportError, match="recording_gaps"):
        hand_references(config)
    found = hand_references(config.replace(recording_gaps="nan"))
    assert LINKAGE.strokes(found.postures)[:, 0] == pytest.approx([0.002, 0.012])
