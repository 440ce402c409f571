import numpy as np
import pytest

from arm_support.analysis.cases import MODES
from arm_support.analysis.metrics import reachable_area
from arm_support.analysis.trials import read_trials
from arm_support.cli.sessions import in_lockstep
from arm_support.graphs.arguments import resolve
from arm_support.modes.planar.simulated_protocols import quick_protocol
from arm_support.simulation.arm import PassiveArm
from arm_support.simulation.people import PEOPLE


def movements(folder, mode, **assignments):
    values = resolve(MODES[mode], assignments).values
    folder.mkdir()
    in_lockstep(MODES[mode], values, quick_protocol(MODES[mode], 1), folder, print)
    return [movement for trial in read_trials([folder / "trials"]) for movement in trial.movements]


def test_the_same_seed_gives_the_same_metrics_and_a_left_arm_works(tmp_path):
    who = {"participant": "brooke6", "arm": "left"}
    first, again, other = (
        [each.metrics for each in movements(tmp_path / name, "semg", seed=seed, **who)]
        for name, seed in (("a", "1"), ("b", "1"), ("c", "2"))
    )
    assert first == again != other
    assert min(each.ptc_percent for each in first) > 95


def test_compensation_frees_an_arm_that_is_weaker_than_its_stiffness(tmp_path):
    fnc, fsc = (movements(tmp_path / mode, mode, participant="brooke6") for mode in ("fnc", "fsc"))
    # Uncompensated he stops where the arm pulls back with all that he has, at most 3 N.
    pull = PassiveArm(PEOPLE["brooke6"], left=False).elastic_force((*fnc[1].positions[-1], 0))
    assert np.linalg.norm(pull) == pytest.approx(2.25, abs=0.75)
    areas = [reachable_area(np.vstack([m.positions for m in each])) for each in (fnc, fsc)]
    assert areas[1] > 1.2 * areas[0]
