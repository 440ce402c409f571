import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from arm_support.control.geometry import Pose, TaskFrame, TaskSettings
from arm_support.control.wrench import SensorSettings
from arm_support.errors import ArmSupportError
from arm_support.safety.wrench_input import WrenchTransform

angles = st.tuples(*[st.floats(-3, 3)] * 3)
offsets = st.tuples(*[st.floats(-0.1, 0.1)] * 3)


def transform(**settings):
    made = WrenchTransform(SensorSettings(**settings), TaskFrame(TaskSettings()))
    made.set_pose(Pose(np.zeros(3), np.eye(3)))
    return made


def process(made, now, stamp, wrench):
    return made.output(now) if made.accept(now, stamp, wrench) else None


def feed(made, wrenches):
    for step, wrench in enumerate(wrenches):
        process(made, step / 100, step / 100, np.array(wrench, dtype=float))


def test_ten_newtons_at_a_tenth_of_a_metre():
    made = transform(sensor_position=(0.1, 0, 0))
    assert process(made, 0, 0, np.array([0, 10.0, 0, 0, 0, 0])) == pytest.approx(
        [0, 10, 0, 0, 0, 1]
    )


@given(angles, angles, angles, offsets, offsets)
def test_the_push_on_the_cuff_is_recovered_at_any_orientation(mount, tared, now, lever, centre):
    bias, push, twist = np.arange(1, 7) / 10, np.array([1.0, -2, 3]), np.array([0.1, 0.2, -0.3])

    def reading(rpy, force, torque):
        """Statics in world axes, about the sensor's origin."""
        endpoint = Rotation.from_euler("xyz", rpy)
        sensor = endpoint * Rotation.from_euler("xyz", mount)
        weight = np.array([0, 0, -0.5 * 9.80665])
        moment = torque + np.cross(-endpoint.apply(lever), force)
        moment = moment + np.cross(sensor.apply(centre), weight)
        made.set_pose(Pose(np.zeros(3), endpoint.as_matrix()))
        return bias + sensor.inv().apply([force + weight, moment]).ravel()

    made = transform(
        sensor_position=lever, sensor_rpy=mount, payload_mass=0.5, payload_centre=centre
    )
    feed(made, [reading(tared, np.zeros(3), np.zeros(3))] * 20)
    made.tare(0.2)
    assert process(made, 1, 1, reading(now, push, twist)) == pytest.approx([*push, *twist])


@pytest.mark.parametrize(
    ("wrenches", "when", "reason"),
    [
        ([[0] * 6] * 2, 0.02, "Too few"),
        ([[0] * 6] * 20, 5.0, "Too few"),
        ([[step / 10, 0, 0, 0, 0, 0] for step in range(20)], 0.2, "varies"),
    ],
)
def test_a_bad_tare_is_refused(wrenches, when, reason):
    made = transform()
    feed(made, wrenches)
    with pytest.raises(ArmSupportError, match=reason):
        made.tare(when)
    assert [each.cause for each in made.problems(when)] == ["not_tared"]


def test_nan_is_dropped_and_named_and_does_not_spoil_a_tare():
    made = transform()
    feed(made, [[1] * 6] * 10 + [[np.nan] * 6] + [[1] * 6] * 10)
    made.tare(0.2)
    assert [each.cause for each in made.problems(0.2)] == ["input_invalid"]
    assert not process(made, 0.3, 0.3, np.ones(6)).any()


def test_samples_between_two_outputs_are_averaged():
    made = transform()
    assert all(made.accept(step, step, np.full(6, step / 2)) for step in range(8))
    assert made.output(8) == pytest.approx(1.75)
