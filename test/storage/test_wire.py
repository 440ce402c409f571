"""Our own packing, against the CDR of the `rosbags` library."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from arm_support.control.geometry import Pose
from arm_support.messages import wire
from arm_support.signals.emg import EmgFormat

from built import make, serialised

stamps = st.integers(0, (2**31 - 1) * 10**9)
# Every length, so that every padding comes up.
names = st.text("abé肘", max_size=9)
sixes = st.lists(st.floats(allow_nan=False), min_size=6, max_size=6).map(np.array)


@given(stamps, names, sixes, st.booleans())
def test_wrenches_and_twists(stamp, frame, six, little_endian):
    assert wire.wrench(stamp, six, frame) == serialised(make.wrench(stamp, six, frame))
    assert wire.command(stamp, six) == serialised(make.command(stamp, six))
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
    assert wire.activation(*fields) == serialised(make.activation(*fields))


def test_bytes_that_are_cut_short_or_in_another_encoding_are_refused():
    whole = wire.wrench(1, np.ones(6))
    for data in (*(whole[:size] for size in range(len(whole))), b"\0\7" + whole[2:]):
        with pytest.raises(wire.Malformed):
            wire.read_six(data)
