import numpy as np
import pytest
from scipy import signal

from arm_support.config import Config
from arm_support.control.geometry import Pose
from arm_support.cues import RELAX, Cue
from arm_support.modes.registry import find_mode
from arm_support.simulation.arm import PassiveArm
from arm_support.simulation.participant import SimulatedParticipant
from arm_support.simulation.people import PEOPLE
from arm_support.simulation.robot import SimulatedRobot
from arm_support.simulation.steering import Steering
from arm_support.storage.profile_entries import Lines

STILL = Pose(np.zeros(3), np.eye(3))


def strapped(name, seconds):
    """Force along x and raw EMG: a second of rest, then the biceps at its maximum."""
    participant = SimulatedParticipant(PEOPLE[name], find_mode("semg"), Config(), emg=True)
    steps = []
    for step in range(round(125 * (1 + seconds))):
        participant.cue = RELAX if step < 125 else Cue("contract", "", "biceps")
        steps.append(participant.step(step / 125, STILL))
    force = np.array([each.wrench_in_sensor[0] for each in steps])
    return force - force[:125].mean(), np.vstack([each.emg for each in steps])


@pytest.mark.parametrize(("name", "most"), [("brooke4", 22), ("brooke5", 6), ("brooke6", 3)])
def test_strength_is_bounded_as_in_table_1(name, most):
    force, _ = strapped(name, 2)
    assert 0.85 * most < force.max() <= most + 0.1


def test_effort_tires_and_lowers_the_spectrum():
    force, emg = strapped("brooke6", 30)
    assert force[-250:].mean() < 0.7 * force[150:400].mean()

    def mean_frequency(samples):
        frequencies, power = signal.welch(samples, 1000)
        return frequencies @ power / power.sum()

    assert mean_frequency(emg[-4000:, 0]) < 0.9 * mean_frequency(emg[1500:5500, 0])


def test_emg_has_hum_at_rest_and_cross_talk_in_effort():
    _, emg = strapped("brooke4", 3)
    frequencies, power = signal.periodogram(emg[:900, 0], 1000)
    assert frequencies[power.argmax()] == pytest.approx(50, abs=1)
    assert np.corrcoef(emg[1500:, 0], emg[1500:, 2])[0, 1] > 0.5


@pytest.mark.parametrize(("left", "line"), [(False, 1), (True, 3)])
def test_stiffness_peaks_at_6_newtons_across_the_body(left, line):
    arm = PassiveArm(PEOPLE["brooke5"], left)
    ends = Lines.fan(np.zeros(2), 0.2).ends
    sizes = [np.linalg.norm(arm.elastic_force((x, y, 0))) for x, y in ends]
    assert np.argmax(sizes) == line and max(sizes) == pytest.approx(6)


def test_he_reacts_to_what_he_saw_a_fifth_of_a_second_ago():
    steering, sideways = Steering(15, 5, 6), []
    for step in range(60):
        steering.see(step / 100, (0, 0.02 * (step >= 30), 0), (0, 0, 0))
        sideways.append(steering.force((0, 0, 0), (0.2, 0, 0), 0.01)[1])
    assert np.flatnonzero(sideways)[0] == pytest.approx(50, abs=1)


def test_the_robot_lags_and_its_watchdog_stops_it():
    robot = SimulatedRobot(0, STILL, watchdog=0.2)
    robot.command(0, np.array([0.1, 0, 0, 0, 0, 0]))
    assert robot.pose(0.03).position[0] == pytest.approx(0.1 * 0.03 / np.e)
    assert robot.pose(9).position[0] == pytest.approx(0.1 * 0.2)
