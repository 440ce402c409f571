"""The graph as somebody else's rclpy node sees it."""

import time

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from helpers import read_bag
from outsider import Graph, Outsider

pytestmark = pytest.mark.graph
EXTERNAL = {"ft": "external", "robot": "external"}


@pytest.fixture(scope="module")
def lab():
    with Graph("fnc", **EXTERNAL) as graph, Outsider(graph) as outsider:
        yield outsider


@pytest.fixture
def rested(lab):
    lab.trigger("stop")
    lab.force, lab.torque = np.array([1.0, -2.0, 3.0]), np.zeros(3)  # the sensor's bias
    lab.rotation, lab.tamper = Rotation.identity(), {}
    lab.tare()
    return lab


def push(lab, force):
    """Returns when the push was first published."""
    began = []

    def add(message):
        began.append(time.monotonic())
        message.wrench.force.x += force
        return message

    lab.tamper["ft/raw"] = add
    return lab.wait_for(lambda: began)[0]


def test_nothing_moves_until_tare_and_enable():
    with Graph("fnc", **EXTERNAL) as graph, Outsider(graph, reliable=False) as lab:
        lab.force = np.array([3.0, 0, 0])
        assert not lab.wait_for_commands(60).any()
        refusal = lab.enable()
        assert not refusal.success and "tare" in refusal.message
        assert lab.state.label == "disabled"
        # Straight after each other, as a script does it.
        assert lab.trigger("tare").success and lab.enable().success
        assert not lab.trigger("tare").success
        assert np.abs(lab.wait_for_commands(30)).max() < 1e-9


def test_half_a_newton_gives_the_step_response_of_table_2(rested):
    rested.start()
    began = push(rested, 0.5)
    rested.wait_for(lambda: rested.commands[-1][0] > began + 3.2)
    times, twists = map(np.array, zip(*rested.commands, strict=True))
    at_3_s = np.interp(began + 3, times, twists[:, 0])
    assert at_3_s == pytest.approx(0.5 / 5 * (1 - np.exp(-3 * 5 / 15)), rel=0.06)
    assert np.abs(twists[times > began, 1:]).max() < 1e-9


def test_motion_turns_with_the_endpoint(rested):
    rested.rotation = Rotation.from_euler("z", 90, degrees=True)
    rested.wait_for_commands(30)
    rested.start()
    push(rested, 0.5)
    rested.wait_for(lambda: rested.twist[1] > 0.02)
    assert abs(rested.twist[0]) < 1e-6


def test_torque_drives_yaw_alone_and_stop_ends_at_zero(rested):
    rested.start()
    rested.torque, rested.force = np.array([0.3, 0.3, 0.5]), rested.force + np.array([0, 0, 5])
    rested.wait_for(lambda: rested.twist[5] > 0.1)
    assert np.abs(rested.twist[:5]).max() < 1e-9
    assert rested.trigger("stop").success
    rested.wait_for(lambda: rested.state.label == "disabled" and not rested.twist.any())
    assert not rested.wait_for_commands(30).any()


def test_a_wrong_frame_is_refused_by_name(rested):
    def rename(message):
        message.header.frame_id = "tool0"
        return message

    rested.tamper["ft/raw"] = rename
    rested.wait_for(lambda: rested.state.blockers)
    refusal = rested.enable()
    assert not refusal.success
    assert "'tool0'" in refusal.message and "'ft_sensor'" in refusal.message


def test_nodes_that_differ_in_the_task_frame_do_not_enable(rested):
    rested.wait_for(lambda: rested.set_parameter("controller", "task_rpy", [0, 0, 3]).successful)
    rested.wait_for(lambda: rested.state.blockers)
    assert "'task_rpy'" in rested.enable().message
    assert rested.set_parameter("controller", "task_rpy", [0, 0, 0]).successful
    rested.start()


def test_unstamped_samples_will_do(rested):
    def unstamp(message):
        message.header.stamp.sec = message.header.stamp.nanosec = 0
        return message

    rested.tamper = {"ft/raw": unstamp, "robot/pose": unstamp}
    rested.wait_for_commands(100)
    rested.start()
    rested.force = rested.force + np.array([1, 0, 0])
    rested.wait_for(lambda: rested.twist[0] > 0.02)


def test_a_stop_ends_a_lead_and_the_caller_hears_why(rested):
    from arm_support.srv import MoveTo

    x, y, _ = rested.position
    near = rested.call(MoveTo, "move_to", x=x + 0.03, y=y, speed=0.05)
    assert near.success and rested.position[0] == pytest.approx(x + 0.03, abs=0.01)
    far = rested.request(MoveTo, "move_to", x=x + 0.25, y=y, speed=0.01)
    rested.wait_for(lambda: rested.state.leading and rested.twist[0] > 0.005)
    rested.trigger("stop")
    rested.wait_for(far.done)
    assert not far.result().success and "stopped" in far.result().message
    assert "workspace" in rested.call(MoveTo, "move_to", x=x + 1, y=y, speed=0.05).message


def test_lever_and_payload_from_a_parameter_file(tmp_path):
    rig = tmp_path / "rig.yaml"
    rig.write_text(
        "/**:\n  ros__parameters:\n    sensor_position: [0.1, 0, 0]\n"
        "    payload_mass: 0.5\n    payload_centre: [0, 0, 0.05]\n"
    )
    with Graph("fnc", params=rig, composed=False, **EXTERNAL) as graph, Outsider(graph) as lab:
        assert len({graph.pid_of(node) for node in ("wrench", "compensator", "controller")}) == 3

        def hang(rotation):
            lab.rotation, lab.force = rotation, rotation.inv().apply([0, 0, -0.5 * 9.80665])
            lab.torque = np.cross([0, 0, 0.05], lab.force)

        hang(Rotation.identity())
        lab.tare()
        lab.force = lab.force + np.array([0, 10, 0])
        lab.wait_for(lambda: lab.wrench[1] > 9)
        assert lab.wrench == pytest.approx([0, 10, 0, 0, 0, 1], abs=1e-6)

        hang(Rotation.from_euler("xy", [30, 20], degrees=True))
        lab.wait_for_commands(40)
        lab.start()
        assert np.abs(lab.wait_for_commands(125)).max() < 1e-6
        assert lab.state.label == "enabled"


def test_damping_changes_live_and_the_bags_say_so(tmp_path):
    from arm_support.srv import Record
    from arm_support.storage.bag_reader import BagReader

    folder = tmp_path / 'P 01: "a" #1 é $(x)'
    with Graph("fnc", record=folder, **EXTERNAL) as graph, Outsider(graph) as lab:
        lab.tare()
        lab.start()
        lab.force = np.array([1.0, 0, 0])
        lab.wait_for(lambda: lab.twist[0] > 0.05)
        assert lab.set_parameter("controller", "damping", 50).successful
        lab.wait_for(lambda: lab.twist[0] == pytest.approx(1 / 50, abs=1e-3))
        for name, value in (("damping", -1.0), ("max_speed", 0.2), ("dampng", 5.0)):
            assert not lab.set_parameter("controller", name, value).successful
        assert "Stop" in lab.set_parameter("controller", "profile", "").reason
        assert not lab.call(Record, "record", name="../elsewhere").success
        assert lab.call(Record, "record", name="trials/fnc").message.endswith("fnc_2")

    (event,) = read_bag(folder / "trials/fnc")["parameter_events"]
    assert event.changed_parameters[0].name == "damping"
    second = BagReader(folder / "trials/fnc_2/fnc_2_0.mcap")
    list(second.messages(["state"]))
    assert second.provenance.parameters["damping"] == 50
