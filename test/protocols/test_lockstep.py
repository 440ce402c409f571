from dataclasses import replace

import numpy as np
import pytest

from arm_support.analysis.metrics import reachable_area
from arm_support.analysis.trials import read_trials
from arm_support.cli.sessions import in_lockstep
from arm_support.control.modes import MODES
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import resolve
from arm_support.protocols.calibration import QUICK_SWEEP, Sweep
from arm_support.protocols.lockstep import LockstepRig
from arm_support.protocols.planar import calibrate, intake
from arm_support.simulation.arm import PassiveArm
from arm_support.simulation.people import PEOPLE


def calibrated(mode, person, sweep=QUICK_SWEEP, **assignments):
    values = resolve(MODES[mode], assignments).values
    profile = intake(person, values)
    rig = LockstepRig(MODES[mode], values, person, profile, folder=None)
    return calibrate(rig, MODES[mode], values, profile, sweep, print)


def movements(folder, mode, **assignments):
    values = resolve(MODES[mode], assignments).values
    folder.mkdir(exist_ok=True)
    in_lockstep(MODES[mode], values, folder, sweep=QUICK_SWEEP, repetitions=1, say=print)
    return [movement for trial in read_trials([folder / "trials"]) for movement in trial.movements]


def test_the_sweep_finds_the_true_field_through_a_turned_and_loaded_sensor():
    rig = {
        "sensor_rpy": "0.3,0.2,1",
        "payload_mass": "0.5",
        "task_rpy": "0,0,2",
        "sim_start": "1,0",
    }
    profile = calibrated("fsc", PEOPLE["brooke5"], Sweep(rows=7, speed=0.07), **rig)
    truth, home = PassiveArm(PEOPLE["brooke5"], left=False), profile.lines.home
    for end in profile.lines.ends:
        for offset in np.outer([0, 0.3, 0.6, 0.85], end - home):
            measured = profile.stiffness.at(home + offset)
            assert measured == pytest.approx(truth.elastic_force(offset), abs=0.2)


def test_the_sweep_stops_on_a_stiff_arm():
    with pytest.raises(ArmSupportError, match="force_limit"):
        calibrated("fsc", replace(PEOPLE["brooke5"], peak_stiffness_force=60))


def test_mvic_is_the_rectified_mean_of_the_simulated_signal():
    for levels in calibrated("semg", PEOPLE["brooke4"]).muscles.values():
        assert levels.mvic == pytest.approx(150e-6 * np.sqrt(2 / np.pi), rel=0.2)


def test_a_muscle_without_signal_is_refused():
    with pytest.raises(ArmSupportError, match=r"biceps.*electrode"):
        calibrated("semg", replace(PEOPLE["brooke6"], emg_at_mvic=1e-6))


def test_the_same_seed_gives_the_same_metrics_and_a_left_arm_works(tmp_path):
    first, again, other = (
        [each.metrics for each in movements(tmp_path / name, "semg", seed=seed, **who)]
        for who in [{"participant": "brooke6", "arm": "left"}]
        for name, seed in (("a", "1"), ("b", "1"), ("c", "2"))
    )
    assert first == again != other
    assert min(each.ptc_percent for each in first) > 95


def test_compensation_frees_an_arm_that_is_weaker_than_its_stiffness(tmp_path):
    fnc, fsc = (movements(tmp_path / mode, mode, participant="brooke6") for mode in ("fnc", "fsc"))
    # Uncompensated he stops where the arm pulls back with all that he has, at most 3 N.
    pull = PassiveArm(PEOPLE["brooke6"], left=False).elastic_force(fnc[1].positions[-1])
    assert 1.5 < np.linalg.norm(pull) < 3
    areas = [reachable_area(np.vstack([m.positions for m in each])) for each in (fnc, fsc)]
    assert areas[1] > 1.2 * areas[0]
