"""`force3d` on the live graph."""

import numpy as np
import pytest

from arm_support.storage.journal import load_journal

from helpers import COMMAND, read_bag
from outsider import Graph

pytestmark = [pytest.mark.graph, pytest.mark.slow]


def xyz(vectors):
    return np.array([[each.x, each.y, each.z] for each in vectors])


def test_a_session_swings_the_arm_while_he_resists(tmp_path):
    (tmp_path / "p.yaml").write_text(
        "mode: force3d\ncountdown: 0\nsteps:\n"
        "  - {perturb: 1, directions: 1, radius: 0, pause: 2}\n"
    )
    words = ["session", "--unattended", "--protocol", tmp_path / "p.yaml", "--out", tmp_path / "s"]
    with Graph("force3d", [*COMMAND, *map(str, words)], max_lead_force=40) as graph:
        assert graph.process.wait(150) == 0
    assert load_journal(tmp_path / "s").outcome("perturbation 1, direction 1") == "done"
    bag = read_bag(tmp_path / "s/trials/perturbation_1")
    assert np.ptp(xyz(m.pose.position for m in bag["robot/pose"]), axis=0).max() > 0.045
    assert np.ptp(xyz(m.wrench.force for m in bag["ft/wrench"]), axis=0).max() > 3
    assert len(bag["arm/wrist"]) > 50
    assert "Force from EMG" in (tmp_path / "s/report.html").read_text(encoding="utf-8")
