"""The blocks of the double threshold, against the paper's equations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from arm_support.errors import ArmSupportError
from arm_support.graphs.graph import describe
from arm_support.modes.dts.force_law import Pid
from arm_support.modes.dts.profile import ELBOW
from arm_support.modes.dts.settings import MUSCLES, DtsSettings
from arm_support.modes.dts.thresholds import Level, Thresholds, Trackers, thresholds_for
from arm_support.modes.files import load_profile
from arm_support.modes.registry import find_mode
from arm_support.signals.emg import EnvelopeSettings
from arm_support.signals.rms import RunningRms
from arm_support.storage.profile import Profile, profile_to_text

from dts_helpers import reference_changes, reference_rms

HOLDS = {
    "loaded": {"biceps": Level(10, 1), "triceps": Level(3, 1)},
    "unloaded": {"biceps": Level(5, 1), "triceps": Level(1.5, 0.5)},
}


@pytest.mark.parametrize(
    ("modality", "t1", "t2"),
    [
        ("compensation", [6, 4], [9, 6]),
        ("biceps_generation", [9, 0], [6, 0]),
        ("triceps_generation", [0, 3], [0, 2]),
        ("inactive", [0, 0], [0, 0]),
    ],
)
def test_thresholds_are_those_of_equations_7_and_8(modality, t1, t2):
    assert np.array(thresholds_for(modality, HOLDS, MUSCLES)).tolist() == [t1, t2]


def test_a_missing_calibration_or_muscle_is_named():
    with pytest.raises(ArmSupportError, match="calibrate unloaded"):
        thresholds_for("biceps_generation", {"loaded": HOLDS["loaded"]}, MUSCLES)
    with pytest.raises(ArmSupportError, match="triceps_channel"):
        thresholds_for("triceps_generation", HOLDS, ["biceps"])


def test_the_holds_are_kept_in_the_profile_and_senseless_ones_refused(tmp_path):
    def loaded(text):
        (tmp_path / "p.yaml").write_text(text)
        return load_profile(tmp_path / "p.yaml")

    text = profile_to_text(ELBOW.put(Profile("P01", emg_unit="counts"), HOLDS))
    assert ELBOW.of(loaded(text)) == HOLDS
    assert ELBOW.of(loaded(text).for_amplifier("V")) is None
    with pytest.raises(ArmSupportError, match=r"biceps.*mean above its deviation"):
        loaded(text.replace("mean: 10", "mean: 0.9"))
    with pytest.raises(ArmSupportError, match="only the entries loaded and unloaded"):
        loaded(text.replace("unloaded", "rest"))


def test_every_real_upper_arm_recording_gives_thresholds_that_it_crosses(data):
    files = sorted((data / "upper_arm").glob("*.npz"))
    for file in files:
        profile = describe(
            find_mode("dts"), {"emg": "replay", "recording": str(file)}, print
        ).profile
        muscles = list(ELBOW.of(profile)["loaded"])
        t1, t2 = np.array(thresholds_for("compensation", ELBOW.of(profile), muscles))
        with np.load(file) as recording:
            rms = reference_rms(recording["emg"].astype(float), float(recording["fs"]))
        first = MUSCLES.index(muscles[0])
        assert reference_changes(rms[:, 0], t1[first], t2[first]), file.name
    assert files


@given(st.lists(st.integers(1, 700), min_size=1, max_size=20), st.sampled_from([200, 1000, 2000]))
def test_rms_and_state_changes_do_not_depend_on_the_blocks(sizes, rate):
    swell = 1.2 + np.sin(np.arange(2500)[:, None] / [[70, 110]])
    samples = 100 + swell * np.random.default_rng(0).normal(size=(2500, 2))
    expected = reference_rms(samples, rate)
    middle = np.median(expected, axis=0)
    thresholds = Thresholds(middle * [0.97, 1.03], middle * [1.03, 0.97])
    changes = [reference_changes(expected[:, i], *np.array(thresholds)[:, i]) for i in range(2)]
    running, trackers, first = RunningRms(EnvelopeSettings(), rate), Trackers(thresholds), 0
    for block in filter(len, np.split(samples, np.cumsum(sizes))):
        rms = running.process(block)
        assert rms == pytest.approx(expected[first : first + len(block)], abs=1e-6)
        trackers.process(rms, first)
        first += len(block)
        for muscle in range(2):
            index, tracking = max([(0, False), *(c for c in changes[muscle] if c[0] < first)])
            assert (trackers.since[muscle], trackers.tracking[muscle]) == (index, tracking)
    assert min(map(len, changes)) > 2


def test_the_error_has_the_forces_sign_and_co_contraction_heeds_the_biceps():
    trackers = Trackers(thresholds_for("compensation", HOLDS, MUSCLES))
    errors = []
    for rms in np.array([[8, 5], [8, 8], [12, 8], [7.5, 8], [6, 8], [6, 4]], dtype=float):
        trackers.process(rms[None], 0)
        errors.append(trackers.error(rms))
    assert errors == [0, -1, 1, 0.25, -1, 0]


def test_the_pid_is_a_pid():
    gains, pid, dt = DtsSettings(derivative_gain=0.5), Pid(), 0.002
    force = sum(pid.change(gains, 0.4 * t, dt, most=1) for t in np.arange(1, 1501) * dt)
    assert force == pytest.approx(2 * 0.4 * 3 + 10 * 0.4 * 3**2 / 2 + 0.5 * 0.4, abs=0.02)
    # Once the error is gone only the integral is left.
    force += sum(pid.change(gains, 0.0, dt, most=0.06) for _ in range(1500))
    assert force == pytest.approx(18, abs=0.02)
