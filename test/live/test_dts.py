"""`dts` on the live graph."""

import pytest

from arm_support.storage.journal import load_journal

from faults import ELBOW_AT_REST, ELBOW_STRAINING, profile_in
from helpers import COMMAND, read_metrics
from outsider import Graph, Outsider
from stand_ins.franka import MISSING, FrankaStandIn

pytestmark = [pytest.mark.graph, pytest.mark.slow]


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
