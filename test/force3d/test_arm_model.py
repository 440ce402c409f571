import numpy as np
import pytest

from arm_support.modes.force3d.arm_model import Posture, is_arm

LENGTHS = np.array([0.3, 0.25])
QUARTER = np.pi / 2


def postures(left, count=200):
    random = np.random.default_rng(1)
    angles = random.uniform([-1.4, -1, -1.5, 0.05, -1.5], [1.4, 3, 1.5, 2.6, 1.5], (count, 5))
    return Posture(angles, np.tile(LENGTHS, (count, 1)), left)


@pytest.mark.parametrize(
    ("angles", "elbow", "wrist"),
    [
        ((0, 0, 0, 0, 0), (0, 0, -0.3), (0, 0, -0.55)),
        ((QUARTER, 0, 0, 0, 0), (0.3, 0, 0), (0.55, 0, 0)),
        ((0, QUARTER, 0, 0, 0), (0, 0.3, 0), (0, 0.55, 0)),
        ((0, 0, 0, QUARTER, 1), (0, 0, -0.3), (0, 0.25, -0.3)),
        ((0, 0, QUARTER, QUARTER, 0), (0, 0, -0.3), (-0.25, 0, -0.3)),
    ],
)
def test_each_joint_moves_the_arm_as_its_name_says(angles, elbow, wrist):
    for left, mirror in ((False, [1, 1, 1]), (True, [-1, 1, 1])):
        points = Posture(np.array(angles, float), LENGTHS, left).points()
        np.testing.assert_allclose(points, np.array([elbow, wrist]) * mirror, atol=1e-12)


@pytest.mark.parametrize("left", [False, True])
def test_the_jacobian_matches_finite_differences(left):
    arm, step = postures(left), 1e-6
    for joint, nudge in enumerate(step * np.eye(5)):
        ahead, behind = (arm._replace(angles=arm.angles + s * nudge).points()[1] for s in (1, -1))
        slope = (ahead - behind) / (2 * step)
        np.testing.assert_allclose(arm.jacobian()[..., joint], slope, atol=1e-8)


@pytest.mark.parametrize("left", [False, True])
def test_tracked_points_give_back_the_angles_and_lengths(left):
    arm = postures(left)
    found = Posture.of_points(*arm.points(), left=left)
    np.testing.assert_allclose(found.angles[:, :4], arm.angles[:, :4], atol=1e-9)
    np.testing.assert_allclose(found.lengths, arm.lengths)


@pytest.mark.parametrize(("left", "inwards"), [(False, -1.0), (True, 1.0)])
def test_a_thumb_that_turns_from_up_to_inwards_is_pronation(left, inwards):
    elbow, wrist = np.array([0, 0, -0.3]), np.array([0, 0.25, -0.3])
    for thumb, pronation in (([0, 0, 1.0], 0.0), ([inwards, 0, 0], QUARTER)):
        found = Posture.of_points(elbow, wrist, np.array(thumb), left)
        assert found.angles[4] == pytest.approx(pronation, abs=1e-12)


@pytest.mark.parametrize("direction", [*np.eye(3), *-np.eye(3), np.array([0.6, 0.0, 0.8])])
def test_a_straight_arm_has_angles_that_lead_back_to_it(direction):
    arm = Posture.of_points(0.3 * direction, 0.55 * direction, np.array([0, 0, 1.0]))
    assert np.isfinite(arm.angles).all() and np.isfinite(arm.jacobian()).all()
    np.testing.assert_allclose(arm.points()[1], 0.55 * direction, atol=1e-9)


def test_millimetres_and_lost_markers_are_no_arm():
    elbows = np.array([[0, 0, -0.3], [0, 0, -300], [0, 0, 0], [np.nan, 0, 0]])
    assert is_arm(elbows, elbows + np.array([0, 0.25, 0])).tolist() == [True, False, False, False]
