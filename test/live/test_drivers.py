"""Each driver in a whole graph, from its stand-in to the robot's."""

import json
import os
import signal
import subprocess

import numpy as np
import pytest

from faults import ROOMY, Scene, biceps, profile_in
from helpers import COMMAND, ROOT, arm_support, read_bag
from outsider import PATIENT, Graph, Outsider
from stand_ins.lsl import LslStandIn
from stand_ins.netft import NetFtStandIn
from stand_ins.nidaq import REMOVED, NiStandIn
from stand_ins.trigno import TrignoStandIn
from stand_ins.ur import UrStandIn

pytestmark = pytest.mark.graph


def drive_then_lose(scene, lose):
    scene.set_moving(0.05)
    assert scene.lab.twist[0] > 5 * abs(scene.lab.twist[1])
    lose()
    scene.lab.wait_for(lambda: scene.lab.state.label == "faulted")
    scene.wait_until_still()
    return scene.lab.state.reason


def test_trigno_with_the_sensor_of_a_drifting_ur(tmp_path):
    with TrignoStandIn() as amplifier, UrStandIn() as ur:
        rig = {"emg": "trigno", "ft": "ur", "robot": "ur", "robot_host": ur.host, **ROOMY}
        rig |= {"participant": profile_in(tmp_path), "record": tmp_path, **amplifier.values}
        with Graph("semg", **rig) as graph, Outsider(graph, ()) as lab:
            lab.tare()
            ur.set(wrench=[1, 2, 3, 0, 0, 0])
            lab.wait_for(lambda: np.allclose(lab.wrench[:3], [1, 2, 3]))
            scene = Scene(lab, lambda on: amplifier.amplitudes.put(range(4), biceps(on)), ur)
            scene.set_moving(0.02)
            start = ur.now()
            ur.set(drift=[0, 0, 0.001, 0, 0, 0])
            lab.wait_for(lambda: ur.now().time > start.time + 2)
            assert abs(ur.now().position[2] - start.position[2]) < 0.0008  # not 2 mm
            ur.set(drift=[0] * 6)
            assert "Trigno" in drive_then_lose(scene, amplifier.drop_link)
    bag = read_bag(tmp_path / "trials/semg")
    assert bag["robot/joint_states"][0].name[2] == "elbow_joint"
    assert (bag["emg/raw"][0].first_index, bag["emg/raw"][0].rate_hz) == (0, 2000)


def test_lsl_without_a_force_sensor(tmp_path):
    with LslStandIn() as outlet:
        rig = {
            "emg": "lsl",
            "ft": "none",
            "robot": "external",
            "lsl_max_delay": 0.5,
            **outlet.values,
        }
        with (
            Graph("semg", participant=profile_in(tmp_path), **rig) as graph,
            Outsider(graph, ("robot/pose",)) as lab,
        ):
            scene = Scene(lab, lambda on: outlet.amplitudes.put(range(4), 1e6 * biceps(on)))
            assert "LSL" in drive_then_lose(scene, outlet.drop_link)


@pytest.mark.slow
def test_emg_and_gauges_share_one_nidaq_even_uncomposed(tmp_path):
    with NiStandIn() as card:
        card.contract(biceps(False))
        rig = {
            "emg": "nidaq",
            "ft": "nidaq",
            "robot": "external",
            "composed": False,
            "nidaq_rate_hz": 1000,
            **card.values,
        }
        with (
            Graph("semg", env=card.environment, participant=profile_in(tmp_path), **rig) as graph,
            Outsider(graph, ("robot/pose",)) as lab,
        ):
            lab.tare()
            card.push([0, 0, 5, 0, 0, 0])
            lab.wait_for(lambda: abs(lab.wrench[2] - 5) < 0.01)
            scene = Scene(lab, lambda on: card.contract(biceps(on)))
            assert "device_error" in drive_then_lose(scene, lambda: card.set(error=REMOVED))


def test_a_device_that_is_not_there_ends_the_start_with_its_cure():
    with NetFtStandIn() as box:
        values = box.values
    with Graph("fnc", ft="netft", **values) as graph:
        assert graph.process.wait(60) == 1
    assert "127.0.0.1" in graph.output and "Traceback" not in graph.output


@pytest.mark.slow
def test_the_shipped_rehearsal(tmp_path):
    host = f"127.9.{os.getpid() % 250}.1"
    words = [*COMMAND, "stand-in", "ur", "--host", host]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as stand_in:
        try:
            assert host in stand_in.stdout.readline()
            rig = {"params": ROOT / "config/rigs/ur_rehearsal.yaml", "robot_host": host}
            with Graph("fnc", **rig) as graph, Outsider(graph, ()) as lab:
                lab.tare()
                assert lab.state.label == "disabled"
                lab.start()
                lab.wait_for(lambda: lab.twist[0] < -0.01)
        finally:
            stand_in.send_signal(signal.SIGINT)
    assert stand_in.returncode == 0


def doctor(**values):
    result = arm_support("doctor", "--json", *(f"{k}:={v}" for k, v in (PATIENT | values).items()))
    findings = json.loads(result.stdout)["findings"]
    problems = [each["text"] for each in findings if each["status"] == "problem"]
    assert result.returncode == bool(problems)
    return " ".join(each["text"] for each in findings), problems


@pytest.mark.slow
def test_doctor_measures_a_rig_and_leaves_the_robot_alone():
    with TrignoStandIn() as amplifier, NetFtStandIn(units=("lbf", "Nm")) as box, UrStandIn() as ur:
        amplifier.amplitudes[1] = 0
        box.wrench = np.array([1.0, 0, 0, 0, 0, 0])
        ur.safety_stop("protective")
        rig = {"emg": "trigno", "ft": "netft", "robot": "ur", "robot_host": ur.host}
        text, problems = doctor(**rig, **amplifier.values, **box.values)
        assert len(problems) == 2 and "protective" in problems[0] and "triceps" in problems[1]
        assert "2000 Hz declared" in text and "at 4.4 N" in text and "µV" in text
        ur.clear_stop()
        assert doctor(robot="ur", ft="ur", robot_host=ur.host)[1] == []
        assert ur.now().programs_started == 0


@pytest.mark.slow
def test_doctor_listens_to_external_topics_and_names_what_is_missing():
    with Graph("fnc", ft="external", robot="external") as graph, Outsider(graph) as lab:
        lab.force = np.array([3.0, 4.0, 0])
        text, problems = doctor(ft="external", emg="trigno", namespace=graph.namespace)
    assert "at 5.0 N" in text and len(problems) == 1 and "emg_host" in problems[0]
