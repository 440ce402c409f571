"""Real recordings through the `dts` graph, in lockstep."""

import numpy as np
import pytest

from arm_support.modes.dts.profile import ELBOW
from arm_support.modes.files import load_profile

from dts_helpers import reference_changes, reference_rms
from helpers import read_bag
from playback import play


@pytest.mark.parametrize(
    ("name", "modality"),
    [("s01_pair_bursts_then_artefact", "compensation"), ("s10_biceps_ramp", "biceps_generation")],
)
def test_a_replay_changes_state_at_the_very_samples(name, modality, data, tmp_path):
    file = data / "upper_arm" / f"{name}.npz"
    said = play("dts", recording=file, modality=modality, record=tmp_path)
    assert "taken from the recording itself" in said
    status = read_bag(tmp_path / "trials/dts")["double_threshold"]
    with np.load(file) as recording:
        rms = reference_rms(recording["emg"].astype(float), float(recording["fs"]))
    assert status[-1].sample_index == len(rms) - 1
    holds = ELBOW.of(load_profile(tmp_path / "participant.yaml"))
    for column, muscle in enumerate(holds["loaded"]):
        index = ("biceps", "triceps").index(muscle)
        if modality == "compensation":
            mean, deviation = holds["loaded"][muscle]
            t1 = (2 * (mean - deviation) / 3, mean + deviation)[index]
            t2 = 1.5 * t1
        else:
            t2 = sum(holds["unloaded"][muscle])
            t1 = 1.5 * t2
        expected = reference_changes(rms[:, column], t1, t2)
        seen = {(int(each.since[index]), bool(each.tracking[index])) for each in status}
        assert sorted(seen - {(0, False)}) == expected
        assert len(expected) > 1
    assert max(abs(each.force) for each in status) > 1
