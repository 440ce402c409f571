import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from arm_support.control import geometry
from arm_support.control.axis_hold import AxisHold
from arm_support.control.geometry import Pose, TaskFrame, TaskSettings

angles = st.tuples(*[st.floats(-3.14, 3.14)] * 3)


@given(angles)
def test_rotations_agree_with_scipy(rpy):
    expected = Rotation.from_euler("xyz", rpy)
    matrix = expected.as_matrix()
    assert geometry.rotation_from_rpy(*rpy) == pytest.approx(matrix)
    assert geometry.rotation_from_quaternion(expected.as_quat()) == pytest.approx(matrix)
    assert geometry.rotation_from_vector(expected.as_rotvec()) == pytest.approx(matrix)
    assert abs(expected.as_quat() @ geometry.quaternion_from_rotation(matrix)) == pytest.approx(1)
    turned = (Rotation.from_euler("z", 0.7) * expected).as_matrix()
    assert geometry.yaw_between(matrix, turned) == pytest.approx(0.7)


def test_a_turned_table_turns_positions_and_commands():
    task = TaskFrame(TaskSettings(task_origin=(1, 0, 0), task_rpy=(0, 0, np.pi / 2)))
    assert task.points_from_base(np.array([1, 0.2, 0])) == pytest.approx([0.2, 0, 0])
    assert task.twist_in_base(np.array([0.1, 0, 0.3])) == pytest.approx([0, 0.1, 0, 0, 0, 0.3])


def test_the_locked_axes_are_held_against_drift_while_yaw_is_free():
    hold = AxisHold(TaskFrame(TaskSettings()))
    start = rotation = Rotation.from_euler("xyz", [3.0, 0.2, 1.0])
    position, drift = np.zeros(3), np.array([0.01, 0, 4e-4, 1e-3, -1e-3, 0.05])
    for _ in range(2000):
        twist = drift + hold.corrected(np.zeros(6), 0.01, Pose(position, rotation.as_matrix()))
        position = position + 0.01 * twist[:3]
        rotation = Rotation.from_rotvec(0.01 * twist[3:]) * rotation
    # What a proportional gain of 2 / s leaves, where 20 s of drift would be 8 mm and 28 mrad.
    assert position == pytest.approx([0.2, 0, 4e-4 / 2], abs=1e-5)
    assert np.hypot(*(rotation * start.inv()).apply([0, 0, 1])[:2]) < 1e-3
    hold.release()
    held = hold.corrected(np.zeros(6), 0.01, Pose(position, rotation.as_matrix()))
    assert held == pytest.approx(np.zeros(6), abs=1e-15)
