"""`dts` on the live graph. Its faults are among those of test_faults.py."""

import numpy as np
import pytest

from arm_support.modes.files import load_profile
from arm_support.storage.journal import load_journal

from elbows import reference_changes, reference_rms
from faults import ELBOW_AT_REST, ELBOW_STRAINING, profile_in
from helpers import COMMAND, read_bag, read_metrics
from outsider import Graph, Outsider
from stand_ins.franka import MISSING, FrankaStandIn

pytestmark = pytest.mark.graph


@pytest.mark.parametrize(
    ("name", "modality"),
    [("s01_pair_bursts_then_artefact", "compensation"), ("s10_biceps_ramp", "biceps_generation")],
)
def test_a_replay_changes_state_at_the_very_samples(name, modality, data, tmp_path):
    file = data / "upper_arm" / f"{name}.npz"
    with Graph("dts", emg="replay", recording=file, modality=modality, record=tmp_path) as graph:
        assert graph.process.wait(90) == 0
    assert "taken from the recording itself" in graph.output
    status = read_bag(tmp_path / "trials/dts")["double_threshold"]
    with np.load(file) as recording:
        rms = reference_rms(recording["emg"].astype(float), float(recording["fs"]))
    assert status[-1].sample_index == len(rms) - 1
    holds = load_profile(tmp_path / "participant.yaml").elbow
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


def test_a_session_calibrates_and_lifts(tmp_path):
    (tmp_path / "p.yaml").write_text(
        "mode: dts\ncountdown: 0\nsteps:\n  - calibrate: loaded\n"
        "  - {lift: 2, unassisted: 1, hold: 3, cycles: 1}\n"
    )
    words = ["session", "--unattended", "--protocol", tmp_path / "p.yaml", "--out", tmp_path / "s"]
    # A stall of this machine makes the simulated arm jump.
    with Graph("dts", [*COMMAND, *map(str, words)], max_elbow_speed=4, release_time=1) as graph:
        assert graph.process.wait(150) == 0
    assert load_journal(tmp_path / "s").outcome("lift 2") == "done"
    (row,) = read_metrics(tmp_path / "s")
    assert float(row["unassisted_over_t1"]) > 1.8 and float(row["peak_force_n"]) > 10


@pytest.mark.skipif(bool(MISSING), reason=MISSING)
def test_a_franka_lifts_for_a_busy_biceps_and_the_modality_changes_live(tmp_path):
    rig = {"emg": "external", "participant": profile_in(tmp_path), "franka_damping": 100}
    with (
        FrankaStandIn() as franka,
        Graph("dts", robot="franka", robot_host=franka.host, max_assist_force=5, **rig) as graph,
        Outsider(graph, ("emg/raw",)) as lab,
    ):
        lab.emg_rms = ELBOW_AT_REST
        lab.start()
        height = franka.now().position[2]
        lab.emg_rms = ELBOW_STRAINING
        lab.wait_for(lambda: franka.now().position[2] > height + 0.02)
        assert lab.set_parameter("controller", "modality", "inactive").successful
        lab.wait_for(lambda: not lab.twist.any())
        assert lab.state.label == "enabled"
