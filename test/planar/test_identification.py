import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from arm_support.errors import ArmSupportError
from arm_support.modes.planar.calibrate_mounting import identify_payload, table_rpy

CENTRE = np.array([0.01, -0.02, 0.06])


def weighed(tilts, mass=0.4):
    rotations = Rotation.from_euler("xy", tilts, degrees=True)
    weights = rotations.inv().apply([0, 0, -9.80665 * mass])
    return rotations.as_matrix(), np.hstack([weights, np.cross(CENTRE, weights)]) + np.arange(6)


def test_the_payload_is_found_beneath_a_bias():
    found = identify_payload(*weighed([(0, 0), (30, 0), (-30, 0), (0, 30)]))
    assert (found.mass, found.force_residual) == pytest.approx((0.4, 0))
    assert found.centre_in_sensor == pytest.approx(CENTRE)


def test_poses_that_show_too_little_or_a_reversed_sensor_are_refused():
    with pytest.raises(ArmSupportError, match="too alike"):
        identify_payload(*weighed([(0, 0), (2, 0), (-2, 0), (0, 2)]))
    with pytest.raises(ArmSupportError, match="negative"):
        identify_payload(*weighed([(0, 0), (30, 0), (0, 30)], mass=-0.4))


@given(st.floats(0.2, 3), st.floats(-1.2, 1.2), st.floats(-3, 3))
def test_three_points_give_the_table(roll, pitch, yaw):
    points = Rotation.from_euler("xyz", [roll, pitch, yaw]).apply(
        [[0, 0, 0], [0.2, 0, 0], [0.03, 0.2, 0]]
    )
    assert table_rpy(*(points + 1)) == pytest.approx((roll, pitch, yaw))


def test_a_hand_that_is_5_mm_off_still_gives_a_level_table():
    home, right, away = np.array([[0, 0, 0], [0, 0.2, 0.005], [-0.2, 0, -0.005]])
    assert table_rpy(home, right, away) == pytest.approx((0, 0, np.pi / 2))
    with pytest.raises(ArmSupportError, match="in line"):
        table_rpy(home, right, 2 * right)
