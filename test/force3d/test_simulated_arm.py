"""The simulated arm, and the decoder that it drives."""

import re

import numpy as np
import pytest
from scipy.optimize import nnls

from arm_support.control.geometry import Pose
from arm_support.cues import RELAX, Cue
from arm_support.errors import ArmSupportError
from arm_support.graphs.graph import describe
from arm_support.modes.force3d import training
from arm_support.modes.force3d.calibration import swings
from arm_support.modes.force3d.decoder import ForceModel
from arm_support.modes.force3d.files import force_model_of
from arm_support.modes.force3d.intent import ForceIntent
from arm_support.modes.force3d.simulated_limb import INSISTENCE, MUSCLES, Limb
from arm_support.modes.force3d.simulated_push import EMG_FORMAT, Pusher
from arm_support.modes.force3d.tracker import ELBOW, WRIST, PostureInput
from arm_support.modes.registry import find_mode
from arm_support.problems import Cause
from arm_support.protocols.backend import hold
from arm_support.simulation.people import PEOPLE
from arm_support.storage.profile import save_profile

from helpers import ROOT, read_bag
from playback import play
from simulated import config_of, session_of

MODE, CONFIG = find_mode("force3d"), config_of("force3d")
AXES = [*np.eye(3), *-np.eye(3)]
ARM = {ELBOW: np.array([0.0, 0.0, -0.3]), WRIST: np.array([0.0, 0.3, -0.3])}


@pytest.fixture(scope="module")
def profile():
    return describe(MODE, {}, lambda text: None).profile


def test_the_simulation_knows_nothing_of_the_decoder():
    own = [f"modes/force3d/{name}" for name in ("simulated_limb", "simulated_push", "participant")]
    decoding = r"arm_support\.(decoding|modes\.force3d\.(decoder|hidden_state|intent|training))"
    for name in (*own, "simulation/muscles"):
        assert not re.search(decoding, (ROOT / f"arm_support/{name}.py").read_text())


@pytest.mark.parametrize("left", [False, True])
def test_muscles_only_pull_and_together_make_the_force(left):
    limb = Limb(10.0, left)
    limb.place(limb.home + np.array([0.05, 0.1, -0.1]))
    for force in AXES:
        assert limb.recruit(force).min() >= 0
        np.testing.assert_allclose(limb.force(limb.recruit(force)), force, atol=0.02)
    up, down = (dict(zip(MUSCLES, limb.recruit(AXES[n]), strict=True)) for n in (2, 5))
    assert up["biceps"] > 0 == up["triceps"] and down["triceps"] > 0 == down["biceps"]


def test_beyond_his_reach_the_arm_is_straight_and_all_is_finite():
    limb = Limb(10.0, False)
    limb.place(np.array([0.0, 5.0, 0.0]))
    assert np.isfinite(limb.force(limb.recruit(np.ones(3)))).all()
    assert limb.recruit(AXES[1]).sum() < 0.5 * limb.recruit(AXES[2]).sum()


def test_the_model_holds_at_a_posture_that_it_has_not_seen(profile):
    model = ForceModel.unpack(force_model_of(profile))
    pusher = Pusher(PEOPLE["brooke5"], False, 50, seed=9)
    new = swings(pusher, model.envelope, np.array([0.1, -0.05, 0.08]), AXES[:3])
    scores = training.evaluate(
        model, [each._replace(envelope=each.envelope[:, :7]) for each in new]
    )
    assert model.embedding.axes.shape == (7, 3) and len(scores) == 4
    assert min(each.correlation for each in scores.values()) > 0.7


def test_relaxed_he_stays_still_and_by_emg_he_reaches_a_point_in_space(profile):
    context = session_of("force3d")
    context.adopt(profile)
    backend = context.backend
    backend.cue(RELAX)  # without a cue he would practise
    hold(backend, 0.5)
    backend.tare()
    backend.enable()
    assert np.abs(hold(backend, 3)[-1].point).max() < 1e-4
    target = (0.06, 0.08, 0.1)
    backend.cue(Cue("touch", "", end=target))
    assert np.linalg.norm(hold(backend, 9)[-1].point - target) < 0.02
    backend.cue(RELAX)
    assert np.linalg.norm(hold(backend, 2)[-1].point - target) < 0.03


def xyz(vectors):
    return np.array([[each.x, each.y, each.z] for each in vectors])


def test_a_replay_with_postures_from_a_file_lifts_the_robot_and_shows_the_ellipsoid(
    profile, tmp_path
):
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
    play("force3d", ft="none", **files)
    bag = read_bag(tmp_path / "out/trials/force3d")

    assert np.ptp(xyz(m.pose.position for m in bag["robot/pose"])[:, 2]) > 0.03
    assert np.mean([each.magnitude for each in bag["force/estimate"][-50:]]) > 1.5
    marker, singular = bag["arm/ellipsoid"][-1], np.linalg.svd(pusher.limb.jacobian)[1]
    assert (marker.header.frame_id, marker.type) == ("base", marker.SPHERE)
    np.testing.assert_allclose(xyz([marker.scale])[0], 0.02 / singular[::-1], rtol=1e-6)
    elbow, wrist = pusher.limb.points
    bend = np.arccos(elbow @ (wrist - elbow) / (0.32 * 0.34))
    assert bag["arm/joint_states"][-1].position[3] == pytest.approx(bend)


def decoded_push(intent, tracked=True, flat=False, form=EMG_FORMAT):
    pusher = Pusher(PEOPLE["brooke5"], False, 50, seed=1)
    for cycle in range(50):
        now = 0.02 * (cycle + 1)
        pusher.step(np.zeros(3), 3 * AXES[2], 0.02)
        for topic, point in zip(ARM, pusher.limb.points, strict=True) if tracked else ():
            intent.tracker.on_pose(now, now, topic, "shoulder", Pose(point, np.eye(3)))
        emg = pusher.emg(20)
        emg[:, MUSCLES.index("triceps")] *= not flat
        decoded = intent.process(now, now, form, 20 * cycle, emg)
    return decoded and decoded.force, {each.cause for each in intent.problems(now)}


def test_no_force_without_a_model_a_posture_and_sound_electrodes(profile):
    def intent():
        made = ForceIntent(CONFIG)
        made.use_model(force_model_of(profile))
        return made

    force, causes = decoded_push(intent())
    assert force[2] > 1 and not causes
    for (force, causes), cause in (
        (decoded_push(ForceIntent(CONFIG)), Cause.NOT_CALIBRATED),
        (decoded_push(intent(), tracked=False), Cause.INPUT_MISSING),
        (decoded_push(intent(), flat=True), Cause.ELECTRODE_FLAT),
    ):
        assert not force.any() and causes == {cause}
    counts = type(EMG_FORMAT)(MUSCLES, 1000.0, "counts")
    force, causes = decoded_push(intent(), form=counts)
    assert force is None and Cause.INPUT_INVALID in causes
    with pytest.raises(ArmSupportError, match="posture"):
        ForceIntent(CONFIG.replace(tracker="none")).use_model(force_model_of(profile))


@pytest.mark.parametrize(
    ("frame", "scale", "later", "cause"),
    [
        ("shoulder", 1, 0.3, Cause.INPUT_SILENT),
        ("base", 1, 0, Cause.WRONG_FRAME),
        ("shoulder", 1000, 0, Cause.INPUT_INVALID),
        ("shoulder", np.nan, 0, Cause.INPUT_INVALID),
    ],
)
def test_a_bad_tracker_is_named(frame, scale, later, cause):
    tracker = PostureInput(0.1, left=False)
    for now, own_frame, own_scale in ((1.0, "shoulder", 1), (1.03, frame, scale)):
        assert now == 1.0 or not tracker.problems(now)
        for topic, point in ARM.items():
            tracker.on_pose(now, now, topic, own_frame, Pose(own_scale * point, np.eye(3)))
    assert {each.cause for each in tracker.problems(now + later)} == {cause}
    assert tracker.posture.angles[3] == pytest.approx(np.pi / 2)


@pytest.mark.parametrize(
    ("seen", "causes"),
    [((1, 0, 0), set()), ((0, 0, 0), {Cause.INPUT_INVALID}), ((0, 0, 1), {Cause.INPUT_INVALID})],
    ids=["late", "frozen", "turned"],
)
def test_the_wrist_must_go_where_the_cuff_goes(seen, causes):
    tracker = PostureInput(0.1, left=False)
    for now in np.arange(1, 25) / 30:
        cuff, shift = np.array([0.15 * now, 0, 0]), 0.15 * max(now - 0.1, 0) * np.array(seen)
        for topic, point in ARM.items():
            tracker.on_pose(now, now, topic, "shoulder", Pose(point + shift, np.eye(3)), cuff)
    assert {each.cause for each in tracker.problems(now)} == causes


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"dof": "2"}, "three dimensions"),
        ({"force_muscles": "biceps,soleus"}, "soleus"),
        ({"force_muscles": "biceps,Biceps"}, "twice"),
        ({"emg": "external", "tracker": "sim"}, "tracker:=external"),
        ({"tracker_file": "arm.csv"}, "emg:=replay"),
        ({"tracker": "file"}, "tracker_file"),
    ],
)
def test_arguments_that_cannot_work_are_refused(arguments, words):
    with pytest.raises(ArmSupportError, match=words):
        describe(MODE, arguments, lambda text: None)


def test_muscles_are_recruited_by_non_negative_least_squares():
    limb, random = Limb(6.0, left=False), np.random.default_rng(0)
    for force in [*AXES, np.zeros(3), *random.normal(0, 5, (40, 3))]:
        limb.place(limb.home + random.uniform(-0.2, 0.2, 3))
        weight = INSISTENCE / np.abs(limb.torques).max()
        rows = np.vstack([weight * limb.torques, np.eye(len(MUSCLES))])
        wanted = np.append(weight * force @ limb.jacobian[:, :4], np.zeros(len(MUSCLES)))
        assert limb.recruit(force) == pytest.approx(nnls(rows, wanted)[0], abs=1e-7)
