"""Our own packing, against the CDR of the `rosbags` library."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from arm_support.control.geometry import Pose
from arm_support.messages import topics, wire
from arm_support.messages.cdr import encode, typestore
from arm_support.messages.values import (
    Activation,
    Health,
    JointPositions,
    Prompt,
    SixAxis,
    StateReport,
)
from arm_support.modes.dts.messages import DOUBLE_THRESHOLD, DoubleThreshold
from arm_support.modes.force3d.messages import FORCE_ESTIMATE, ForceEstimate
from arm_support.modes.hand.messages import ASSISTANCE, BONES, FingerBones, HandAssistance
from arm_support.modes.myo.messages import MYOCONTROL, Myocontrol
from arm_support.problems import Cause, Problem
from arm_support.safety.supervisor import State
from arm_support.signals.emg import EmgFormat

from built import make, serialised

stamps = st.integers(0, (2**31 - 1) * 10**9)
# Every length, so that every padding comes up.
names = st.text("abé肘", max_size=9)
sixes = st.lists(st.floats(allow_nan=False), min_size=6, max_size=6).map(np.array)


@given(stamps, names, sixes, st.booleans())
def test_wrenches_and_twists(stamp, frame, six, little_endian):
    assert wire.wrench(stamp, six, frame) == serialised(make.wrench(stamp, six, frame))
    assert encode(topics.ROBOT_COMMAND, SixAxis(stamp, "base", six)) == serialised(
        make.command(stamp, six)
    )
    read = wire.read_six(serialised(make.wrench(stamp, six, frame), little_endian=little_endian))
    assert (*read[:2], *read[2]) == (stamp, frame, *six)


@given(stamps, names, st.integers(0, 999), st.booleans())
def test_poses(stamp, frame, seed, little_endian):
    random = np.random.default_rng(seed)
    pose = Pose(random.normal(size=3), Rotation.from_rotvec(random.normal(size=3)).as_matrix())
    assert wire.pose(stamp, pose, frame) == serialised(make.pose(stamp, pose, frame))
    *header, read = wire.read_pose(
        serialised(make.pose(stamp, pose, frame), little_endian=little_endian)
    )
    assert header == [stamp, frame]
    assert read.position.tolist() == pose.position.tolist()
    assert read.rotation == pytest.approx(pose.rotation)


@given(stamps, st.lists(names, max_size=5), names, st.integers(0, 2**63), st.integers(0, 5))
def test_emg(stamp, channels, unit, index, count):
    samples = np.random.default_rng(count).normal(size=(len(channels), count)).T
    form = EmgFormat(channels, 1259.259, unit, [-0.011, 0.011] if count % 2 else None)
    assert wire.emg(stamp, form, index, samples) == serialised(
        make.emg(stamp, form, index, samples)
    )
    fields = stamp, index, channels, samples.sum(axis=0), samples.sum(axis=1)
    assert encode(topics.ACTIVATION, Activation(*fields)) == serialised(make.activation(*fields))


@given(
    stamps, st.lists(names, min_size=3, max_size=3), st.lists(names, max_size=3), st.integers(0, 3)
)
def test_every_flat_message_is_what_the_library_reads_and_writes(stamp, words, texts, count):
    (a, b, c), some = words, np.arange(count) + 0.25
    three, four, flags = np.arange(3.0), np.arange(4.0) - 1, np.array([1, 0, 0, 1], np.uint8)
    problems = [Problem(Cause.STARTING, each) for each in texts]
    since = np.arange(count, dtype=np.uint64) + 2**40
    messages = {
        topics.STATE: StateReport(stamp, State.FAULTED, a, b, True, False, 7, problems),
        topics.HEALTH: Health(stamp, a, b, problems),
        topics.JOINT_STATES: JointPositions(stamp, tuple(texts), some, a),
        topics.PROMPT: Prompt(stamp, a, texts, b, 0.5, c, texts[1:], a, texts[::-1], 2**47),
        DOUBLE_THRESHOLD: DoubleThreshold(
            stamp, a, 9, some, three, some, flags[:count], since, 0.1, 2.0, 3.0
        ),
        ASSISTANCE: HandAssistance(stamp, a, -1, three, 5, 0.1, True, four, 2 * four, flags),
        BONES: FingerBones(stamp, np.arange(48.0)),
        MYOCONTROL: Myocontrol(stamp, 2**33, a, 0.7, texts, some, b, c),
        FORCE_ESTIMATE: ForceEstimate(stamp, 1.0, 2.0, 0.5),
    }
    for topic, message in messages.items():
        read = typestore().deserialize_cdr(data := encode(topic, message), topic.type)
        assert serialised(read) == data, topic.name
        np.testing.assert_equal(tuple(topic.read(read)), tuple(message))
    assert (
        typestore()
        .deserialize_cdr(encode(topics.STATE, messages[topics.STATE]), topics.STATE.type)
        .label
        == "faulted"
    )


def test_bytes_that_are_cut_short_or_in_another_encoding_are_refused():
    whole = wire.wrench(1, np.ones(6))
    for data in (*(whole[:size] for size in range(len(whole))), b"\0\7" + whole[2:]):
        with pytest.raises(wire.Malformed):
            wire.read_six(data)
