"""`force3d` on the live graph."""

import numpy as np
import pytest

from arm_support.analysis.cases import MODES
from arm_support.graphs.arguments import resolve
from arm_support.modes.force3d.simulated_limb import MUSCLES
from arm_support.modes.force3d.simulated_push import Pusher
from arm_support.modes.registry import FAMILIES
from arm_support.simulation.people import PEOPLE
from arm_support.storage.journal import load_journal
from arm_support.storage.profile import save_profile

from helpers import COMMAND, read_bag
from outsider import Graph

pytestmark = pytest.mark.graph


def xyz(vectors):
    return np.array([[each.x, each.y, each.z] for each in vectors])


def test_a_replay_with_postures_from_a_file_lifts_the_robot_and_shows_the_ellipsoid(tmp_path):
    values = resolve(MODES["force3d"], {}).values
    profile = FAMILIES["force3d"].made_profile(MODES["force3d"], values, print)
    save_profile(profile, tmp_path / "p.yaml")
    pusher, emg = Pusher(PEOPLE["brooke5"], False, 50, seed=5), []
    for step in range(200):
        pusher.step(np.zeros(3), np.array([0, 0, 3.0 * (step > 75)]), 0.02)
        emg.append(pusher.emg(20))
    np.savez(tmp_path / "emg.npz", emg=np.vstack(emg), fs=1000.0, channels=MUSCLES, units="V")
    names = ",".join(f"{point}_{axis}" for point in ("elbow", "wrist") for axis in "xyz")
    rows = [[n / 30, *pusher.limb.points.ravel()] for n in range(121)]
    np.savetxt(tmp_path / "arm.csv", rows, delimiter=",", header=f"t,{names}", comments="")

    files = {"recording": "emg.npz", "tracker_file": "arm.csv", "participant": "p.yaml"}
    files = {name: tmp_path / file for name, file in (files | {"record": "out"}).items()}
    with Graph("force3d", emg="replay", ft="none", **files) as graph:
        assert graph.process.wait(90) == 0
    bag = read_bag(tmp_path / "out/trials/force3d")

    assert np.ptp(xyz(m.pose.position for m in bag["robot/pose"])[:, 2]) > 0.03
    assert np.mean([each.magnitude for each in bag["force/estimate"][-50:]]) > 1.5
    marker, singular = bag["arm/ellipsoid"][-1], np.linalg.svd(pusher.limb.jacobian)[1]
    assert (marker.header.frame_id, marker.type) == ("base", marker.SPHERE)
    np.testing.assert_allclose(xyz([marker.scale])[0], 0.02 / singular[::-1], rtol=1e-6)
    elbow, wrist = pusher.limb.points
    bend = np.arccos(elbow @ (wrist - elbow) / (0.32 * 0.34))
    assert bag["arm/joint_states"][-1].position[3] == pytest.approx(bend)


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
