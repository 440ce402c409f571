"""The graph as somebody else's node sees it, in lockstep."""

import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from arm_support.control.pacing import PERIOD
from arm_support.messages import services, topics
from arm_support.messages.values import Health, SixAxis, StateReport
from arm_support.problems import Cause, Problem
from arm_support.safety.supervisor import State

from faults import setting
from simulated import graph_of
from simulated_outsider import SimulatedOutsider

BIAS = np.array([1.0, -2.0, 3.0])  # N, of the sensor
BROKEN = [Problem(Cause.DEVICE_ERROR, "it is broken")]


@pytest.fixture
def lab():
    return SimulatedOutsider(graph_of("fnc", ft="external", robot="external"))


@pytest.fixture
def rested(lab):
    lab.force = BIAS.copy()
    lab.tare()
    return lab


def test_half_a_newton_gives_the_step_response_of_table_2(rested):
    rested.start()
    began = rested.now()
    rested.force[0] += 0.5
    twists = rested.wait_for_commands(400)
    seconds = np.array([time for time, _ in rested.commands[-400:]]) - began
    assert seconds[-1] == pytest.approx(3.2)
    assert twists[:, 0] == pytest.approx(0.5 / 5 * (1 - np.exp(-seconds * 5 / 15)), rel=0.002)
    assert np.abs(twists[:, 1:]).max() < 1e-9


def test_motion_turns_with_the_endpoint(rested):
    rested.rotation = Rotation.from_euler("z", 90, degrees=True)
    rested.wait_for_commands(30)
    rested.start()
    rested.force[0] += 0.5
    rested.wait_for(lambda: rested.twist[1] > 0.02)
    assert abs(rested.twist[0]) < 1e-6


def test_torque_drives_yaw_alone_and_stop_ends_at_zero(rested):
    rested.start()
    rested.torque, rested.force = np.array([0.3, 0.3, 0.5]), rested.force + np.array([0, 0, 5])
    rested.wait_for(lambda: rested.twist[5] > 0.1)
    assert np.abs(rested.twist[:5]).max() < 1e-9
    assert rested.trigger("stop").success
    assert rested.state.label == "disabled" and not rested.twist.any()
    assert not rested.wait_for_commands(30).any()


def test_a_wrong_frame_is_refused_by_name(rested):
    rested.tamper["ft/raw"] = setting("header.frame_id", "tool0")
    rested.wait_for(lambda: rested.state.blockers)
    refusal = rested.enable()
    assert not refusal.success
    assert "'tool0'" in refusal.message and "'ft_sensor'" in refusal.message


def test_nodes_that_differ_in_the_task_frame_do_not_enable(rested):
    assert rested.set_parameter("controller", "task_rpy", [0, 0, 3]).successful
    assert "'task_rpy'" in rested.enable().message and rested.state.label == "disabled"
    assert rested.set_parameter("controller", "task_rpy", [0, 0, 0]).successful
    rested.start()


def test_a_lead_arrives_and_a_stop_ends_the_next_at_once(rested):
    x, y, _ = rested.position
    assert rested.call(services.MOVE_TO, x + 0.03, y, 0.0, 0.05).success
    assert rested.position[0] == pytest.approx(x + 0.03, abs=0.003)
    far = rested.request(services.MOVE_TO, x + 0.25, y, 0.0, 0.01)
    rested.wait_for(lambda: rested.state.leading and rested.twist[0] > 0.0099)
    began = rested.now()
    assert rested.trigger("stop").success
    assert rested.now() - began == pytest.approx(2 * PERIOD)  # from 0.01 m/s at 1 m/s²
    assert not far.result(0).success and "stopped" in far.result().message


def heartbeat(lab, node, shared, problems):
    health = Health(lab.stamp(), node, shared, problems)
    lab.host.publisher(topics.HEALTH).publish(health)
    lab.graph.deliver()


@pytest.mark.parametrize(
    ("node", "shared"),
    [("stranger", "{}"), ("wrench", json.dumps({"graph": "an earlier start"}))],
    ids=["of another name", "of an earlier start"],
)
def test_the_health_of_a_foreign_node_neither_frees_the_arm_nor_stops_it(lab, node, shared):
    lab.run(0.5)
    heartbeat(lab, node, shared, [])
    assert "not_tared" in lab.enable().message
    lab.tare()
    lab.start()
    heartbeat(lab, node, shared, BROKEN)
    lab.run(0.5)
    assert lab.state.label == "enabled"


def test_a_problem_told_in_the_name_of_our_node_stops_the_arm(rested):
    rested.start()
    heartbeat(rested, "wrench", "{}", BROKEN)
    rested.run(PERIOD)
    assert (rested.state.label, rested.state.cause) == ("faulted", "device_error")


@pytest.mark.parametrize("shared", ["no JSON", "[]"])
def test_a_malformed_health_does_not_end_the_controller(rested, shared):
    heartbeat(rested, "wrench", shared, [])
    rested.start()


@pytest.mark.parametrize("commands_too", [False, True])
def test_a_foreign_state_that_says_enabled_moves_nothing_and_forbids_an_enable(commands_too):
    """As when a bag is played into a running graph."""
    lab = SimulatedOutsider(graph_of("fnc", ft="external", auto_start=False), ["ft/raw"])
    lab.tare()
    poses = []
    lab.host.subscribe(topics.ROBOT_POSE, lambda message: poses.append(message.pose.position))
    # Through the controller's own publisher, so that only `state` gives the stranger away.
    command = lab.graph.components["controller"].publish_command
    if commands_too:
        command = lab.host.publisher(topics.ROBOT_COMMAND).publish
    gate = lab.graph.components["robot_bridge"].guard
    with lab.second_publisher("state") as publish:
        for _ in range(50):
            publish(StateReport(lab.stamp(), State.ENABLED, "", "", False, True, 0, []))
            command(SixAxis(lab.stamp(), "base", np.array([0.1, 0, 0, 0, 0, 0])))
            lab.graph.deliver()
            assert not gate.open
            lab.run(PERIOD)
        assert "more than one publisher" in lab.enable().message
    assert len(poses) > 50 and not np.ptp(poses, axis=0).any()
