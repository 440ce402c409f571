"""Every fault and kill, with the rigs to inject them into. The tests and the bench share them."""

import contextlib
import os
import resource
import signal
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from arm_support.modes.dts.profile import ELBOW
from arm_support.modes.dts.thresholds import Level
from arm_support.signals.emg import MuscleLevels
from arm_support.storage.profile import Profile, save_profile

from outsider import MUSCLES, Graph, Outsider
from stand_ins.netft import NetFtStandIn
from stand_ins.ur import UrStandIn

REST, MVIC = 5e-6, 100e-6  # V RMS
ELBOW_AT_REST, ELBOW_STRAINING = np.full(4, REST), REST * np.array([10, 1, 1, 1])
ROOMY = {"workspace_half_width": 0.5, "ur_recovery_delay": 0.2}


class Scene:
    """A running graph whose arm can be set moving, and watched at the robot's end."""

    # He still pushes.
    blockers_afterwards = ("not_at_rest",)

    def __init__(self, lab, push, ur=None, **parts):
        self.lab, self.graph, self.push, self.ur = lab, lab.graph, push, ur
        vars(self).update(parts)

    def speeds(self, since):
        """Times and speeds: the stand-in's own, or else what reached the lab's robot."""
        if self.ur:
            pairs = [(each.time, each.twist) for each in self.ur.log(since)]
        else:
            pairs = [each for each in self.lab.commands if each[0] >= since]
        return np.array([t for t, _ in pairs]), np.array([np.linalg.norm(v[:3]) for _, v in pairs])

    @property
    def speed(self):
        return self.ur.now().speed if self.ur else np.linalg.norm(self.lab.twist[:3])

    def set_moving(self, speed=0.1):
        self.push(False)
        self.lab.start()
        self.push(True)
        self.lab.wait_for(lambda: self.speed >= speed)

    def wait_until_still(self):
        self.lab.wait_for(lambda: self.speed == 0)

    def assert_smooth(self, since):
        """Braking at 1 m/s², of which a stall may bring up to 0.05 s at once."""
        times, speeds = self.speeds(since)
        if self.ur:
            ramp = speeds + 1.0 * times
            assert (np.maximum.accumulate(ramp) - ramp).max() < 0.06
        else:
            assert -np.diff(speeds).min() <= 0.05 + 1e-9
        assert speeds.max() <= 0.15 + 0.002

    def assert_short_of_the_boundary(self, since):
        """Or the boundary's braking could pass for the fault's."""
        times, speeds = self.speeds(since)
        assert speeds[:-1] @ np.diff(times) < 0.4


class ElbowScene(Scene):
    """Its "speed" is the force that reaches the lab's robot, N."""

    RELEASE_TIME = 0.5  # s
    blockers_afterwards = ()

    def set_moving(self, speed=3.0):
        super().set_moving(speed)

    def assert_smooth(self, since):
        """It fades, or yields at 200 N/s; a stall may bring up to 0.05 s of that at once."""
        forces = self.speeds(since)[1]
        assert np.count_nonzero(np.diff(forces) < 0) > 1
        assert forces.max() <= 4 + 1e-9

    def assert_short_of_the_boundary(self, since):
        """A force has no travel."""


def profile_in(folder):
    levels = MuscleLevels(0.75 * REST, 0.75 * MVIC)
    hold = dict.fromkeys(MUSCLES[:2], Level(4 * REST, 0.4 * REST))
    profile = Profile("P01", muscles=dict.fromkeys(MUSCLES, levels))
    save_profile(ELBOW.put(profile, {"loaded": hold, "unloaded": hold}), folder / "p.yaml")
    return folder / "p.yaml"


def biceps(on):
    return np.array([1.6 * MVIC if on else REST, REST, REST, REST])


@contextlib.contextmanager
def ur_rig(folder, **options):
    """Force control of a CB3, with a hold-to-run switch and the recorder."""
    with UrStandIn("3.15") as ur:
        rig = {"ft": "external", "robot": "ur", "robot_host": ur.host, "hold_to_run": True}
        with (
            Graph("fnc", record=folder, **rig, **ROOMY, **options) as graph,
            Outsider(graph, ("ft/raw", "hold_to_run")) as lab,
        ):
            lab.tare()
            yield Scene(lab, lambda on: lab.force.put(0, 4.0 * on), ur, folder=folder)


@contextlib.contextmanager
def emg_rig(folder, **options):
    """sEMG control of a lab's own robot."""
    rig = dict.fromkeys(("emg", "ft", "robot"), "external") | {"mass": 3, "damping": 5}
    with (
        Graph("semg", participant=profile_in(folder), **rig, **ROOMY, **options) as graph,
        Outsider(graph, ("ft/raw", "robot/pose", "emg/raw")) as lab,
    ):
        lab.tare()
        yield Scene(lab, lambda on: setattr(lab, "emg_rms", biceps(on)))


@contextlib.contextmanager
def elbow_rig(folder, **options):
    """`dts` with a lab's own force-controlled robot."""
    rig = {"emg": "external", "robot": "external", "participant": profile_in(folder)}
    limits = {
        "max_assist_force": 4,
        "unanswered_force": 3.5,
        "release_time": ElbowScene.RELEASE_TIME,
    }
    with (
        Graph("dts", hold_to_run=True, **rig, **limits, **options) as graph,
        Outsider(graph, ("robot/pose", "emg/raw", "hold_to_run")) as lab,
    ):
        yield ElbowScene(
            lab, lambda on: setattr(lab, "emg_rms", ELBOW_STRAINING if on else ELBOW_AT_REST)
        )


@contextlib.contextmanager
def driver_rig(folder, **options):
    """A Net F/T and an e-Series, so that there is a process of every kind."""
    with UrStandIn() as ur, NetFtStandIn(rate_hz=250) as box:
        rig = {"ft": "netft", "robot": "ur", "robot_host": ur.host, **box.values}
        with (
            Graph("fnc", record=folder, **rig, **ROOMY, **options) as graph,
            Outsider(graph, ()) as lab,
        ):
            lab.tare()
            yield Scene(lab, lambda on: box.wrench.put(0, 4.0 * on), ur, box=box, folder=folder)


class Fault(NamedTuple):
    name: str
    rig: Callable
    causes: str  # any of these, separated by spaces
    during: Callable  # a context of the scene, within which the fault is present
    by_robot: bool = False  # the robot's own stop, which we do not shape


def doing(begin, end):
    @contextlib.contextmanager
    def during(scene):
        begin(scene)
        try:
            yield
        finally:
            end(scene)

    return during


def tampered(topic, change):
    def begin(scene):
        scene.lab.tamper[topic] = change

    return doing(begin, lambda scene: scene.lab.tamper.clear())


def setting(path, value):
    """Sets the field at `path` of a message; `value` may be a function of the old one."""

    def change(message):
        *parents, last = path.split(".")
        target = message
        for name in parents:
            target = getattr(target, name)
        setattr(target, last, value(getattr(target, last)) if callable(value) else value)
        return message

    return change


def every(seconds):
    last = [0.0]

    def change(message):
        if time.monotonic() - last[0] >= seconds:
            last[0] = time.monotonic()
            return message

    return change


def electrode(signal_at):
    """The triceps, the antagonist, gives this function of time instead."""

    def change(message):
        samples = np.array(message.samples).reshape(-1, 4)
        samples[:, 1] = signal_at((message.first_index + np.arange(len(samples))) / 1000)
        message.samples = samples.ravel().tolist()
        return message

    return tampered("emg/raw", change)


def frozen(node):
    def send(number):
        return lambda scene: os.kill(scene.graph.pid_of(node), number)

    return doing(send(signal.SIGSTOP), send(signal.SIGCONT))


def safety_stop(kind):
    return doing(lambda scene: scene.ur.safety_stop(kind), lambda scene: scene.ur.clear_stop())


def link(fault):
    return doing(lambda scene: scene.ur.break_link(fault), lambda scene: scene.ur.restore_link())


def second_publisher(topic):
    @contextlib.contextmanager
    def during(scene):
        publisher = scene.lab.node.create_publisher(scene.lab.types[topic], topic, 1)
        yield
        scene.lab.node.destroy_publisher(publisher)

    return during


def moving_by_itself(velocity):
    def assign(value):
        return lambda scene: setattr(scene.lab, "own_velocity", value)

    return doing(assign(velocity), assign(None))


def elbow_turned(degrees_after):
    """To the angle that this function of the time gives."""

    @contextlib.contextmanager
    def during(scene):
        began = time.monotonic()

        def change(message):
            turn = message.pose.orientation
            half = np.radians(90 - degrees_after(time.monotonic() - began)) / 2
            turn.y, turn.w = float(np.sin(half)), float(np.cos(half))
            return message

        with tampered("robot/pose", change)(scene):
            yield

    return during


@contextlib.contextmanager
def training_a_silent_muscle(scene):
    def choose(modality):
        assert scene.lab.set_parameter("controller", "modality", modality).successful

    scene.push(False)
    choose("biceps_generation")
    scene.lab.wait_for(lambda: scene.lab.state.cause)
    yield
    choose("compensation")


@contextlib.contextmanager
def rattling(scene):
    began = time.monotonic()

    def force(push):
        elapsed = time.monotonic() - began
        return float(push + min(np.exp(3 * elapsed), 15) * np.sin(2 * np.pi * 4 * elapsed))

    with tampered("ft/raw", setting("wrench.force.y", force))(scene):
        yield


@contextlib.contextmanager
def full_disk(scene):
    from arm_support.srv import Record

    pid, unlimited = scene.graph.pid_of("recorder"), resource.RLIM_INFINITY
    newest = max(scene.folder.rglob("*.mcap"), key=lambda path: path.stat().st_mtime)
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (newest.stat().st_size + 100, unlimited))
    yield
    resource.prlimit(pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert "cannot record" in scene.lab.call(Record, "record", name="").message
    assert scene.lab.call(Record, "record", name="trials/after").success


@contextlib.contextmanager
def ur_library_crashing(scene):
    for pid, words in scene.graph.processes().items():
        if "motion_process" in " ".join(words):
            os.kill(pid, signal.SIGKILL)
    yield


def _drop(message):
    return None


def _backwards(seconds):
    return seconds - 5


_NOISE = np.random.default_rng(2)
_NAN, _INF = float("nan"), float("inf")
_GRAPH_STALLED = "command_timeout input_silent node_silent"
_LINK = "input_silent device_error"

FAULTS = [
    Fault("force silent", ur_rig, "input_silent", tampered("ft/raw", _drop)),
    Fault("force too slow", ur_rig, "input_slow", tampered("ft/raw", every(0.06))),
    Fault(
        "force out of order",
        ur_rig,
        "input_out_of_order",
        tampered("ft/raw", setting("header.stamp.sec", _backwards)),
    ),
    Fault(
        "force NaN", ur_rig, "input_invalid", tampered("ft/raw", setting("wrench.force.y", _NAN))
    ),
    Fault(
        "torque infinite",
        ur_rig,
        "input_invalid",
        tampered("ft/raw", setting("wrench.torque.z", _INF)),
    ),
    Fault(
        "force saturated",
        ur_rig,
        "input_saturated",
        tampered("ft/raw", setting("wrench.force.z", 145.0)),
    ),
    Fault(
        "force in a wrong frame",
        ur_rig,
        "wrong_frame",
        tampered("ft/raw", setting("header.frame_id", "a")),
    ),
    Fault(
        "force over its limit",
        ur_rig,
        "force_limit",
        tampered("ft/raw", setting("wrench.force.x", 41.0)),
    ),
    Fault(
        "torque over its limit",
        ur_rig,
        "torque_limit",
        tampered("ft/raw", setting("wrench.torque.x", 4.5)),
    ),
    Fault("growing oscillation", ur_rig, "oscillation", rattling),
    Fault(
        "hold-to-run released",
        ur_rig,
        "hold_released",
        tampered("hold_to_run", setting("data", False)),
    ),
    Fault("hold-to-run silent", ur_rig, "input_silent", tampered("hold_to_run", _drop)),
    Fault("second publisher of force", ur_rig, "second_publisher", second_publisher("ft/raw")),
    Fault(
        "second publisher of commands",
        ur_rig,
        "second_publisher",
        second_publisher("robot/command"),
    ),
    Fault("full disk", ur_rig, "recording_failed", full_disk),
    Fault("recorder frozen", ur_rig, "node_silent", frozen("recorder")),
    Fault("controller frozen", ur_rig, _GRAPH_STALLED, frozen("controller")),
    Fault("bridge frozen", ur_rig, _GRAPH_STALLED, frozen("robot_bridge")),
    Fault("protective stop", ur_rig, "protective_stop", safety_stop("protective"), by_robot=True),
    Fault("safeguard stop", ur_rig, "safeguard_stop", safety_stop("safeguard"), by_robot=True),
    Fault("emergency stop", ur_rig, "emergency_stop", safety_stop("emergency"), by_robot=True),
    Fault("robot link cut", ur_rig, _LINK, link("silent"), by_robot=True),
    Fault("ur_rtde crashes", ur_rig, _LINK, ur_library_crashing, by_robot=True),
    Fault("pose silent", emg_rig, "input_silent", tampered("robot/pose", _drop)),
    Fault(
        "pose NaN",
        emg_rig,
        "input_invalid",
        tampered("robot/pose", setting("pose.position.x", _NAN)),
    ),
    Fault("robot stuck", emg_rig, "not_following", moving_by_itself((0, 0, 0))),
    Fault("robot runs away", emg_rig, "not_following", moving_by_itself((0.1, 0, 0.2))),
    Fault(
        "outside the workspace",
        emg_rig,
        "outside_workspace",
        tampered("robot/pose", setting("pose.position.y", 0.7)),
    ),
    Fault("EMG silent", emg_rig, "input_silent", tampered("emg/raw", _drop)),
    Fault("EMG too slow", emg_rig, "input_slow input_silent", tampered("emg/raw", every(0.04))),
    Fault(
        "EMG out of order",
        emg_rig,
        "input_out_of_order",
        tampered("emg/raw", setting("first_index", 0)),
    ),
    Fault("EMG NaN", emg_rig, "input_invalid", electrode(lambda t: _NAN)),
    Fault("electrode all zeros", emg_rig, "electrode_flat", electrode(lambda t: 0)),
    Fault(
        "electrode flat",
        emg_rig,
        "electrode_flat",
        electrode(lambda t: _NOISE.normal(1e-5, 1e-8, len(t))),
    ),
    Fault("electrode railing", emg_rig, "electrode_railing", electrode(lambda t: 0.011)),
    Fault(
        "electrode hum",
        emg_rig,
        "electrode_hum",
        electrode(lambda t: 3e-3 * np.sin(100 * np.pi * t)),
    ),
    Fault(
        "electrode artefact",
        emg_rig,
        "electrode_artefact",
        electrode(lambda t: _NOISE.normal(4e-3 * np.sign(np.sin(11 * t)), REST)),
    ),
    Fault("elbow: EMG silent", elbow_rig, "input_silent", tampered("emg/raw", _drop)),
    Fault("elbow: EMG NaN", elbow_rig, "input_invalid", electrode(lambda t: _NAN)),
    Fault("elbow: electrode all zeros", elbow_rig, "electrode_flat", electrode(lambda t: 0)),
    Fault("elbow: pose silent", elbow_rig, "input_silent", tampered("robot/pose", _drop)),
    Fault(
        "elbow: let go", elbow_rig, "hold_released", tampered("hold_to_run", setting("data", False))
    ),
    Fault(
        "elbow: second publisher", elbow_rig, "second_publisher", second_publisher("robot/force")
    ),
    Fault(
        "elbow: too far",
        elbow_rig,
        "outside_workspace",
        elbow_turned(lambda t: 90 + min(50 * t, 50)),
    ),
    Fault(
        "elbow: too fast", elbow_rig, "speed_limit", elbow_turned(lambda t: 90 - min(300 * t, 60))
    ),
    Fault("elbow: silent muscle", elbow_rig, "no_response", training_a_silent_muscle),
    Fault(
        "Net F/T unplugged",
        driver_rig,
        _LINK,
        doing(lambda s: s.box.unplug(), lambda s: s.box.plug_in()),
    ),
]


class Kill(NamedTuple):
    name: str
    node: str  # empty for the starter
    number: int

    def send(self, graph):
        if self.number == signal.SIGINT:
            os.killpg(graph.process.pid, self.number)  # as a terminal does
        else:
            os.kill(graph.pid_of(self.node) if self.node else graph.process.pid, self.number)


KILLS = [
    Kill("Ctrl-C", "", signal.SIGINT),
    Kill("SIGTERM of the starter", "", signal.SIGTERM),
    Kill("SIGTERM of the bridge", "robot_bridge", signal.SIGTERM),
    Kill("SIGKILL of the starter", "", signal.SIGKILL),
    Kill("SIGKILL of the controller", "controller", signal.SIGKILL),
    Kill("SIGKILL of the bridge", "robot_bridge", signal.SIGKILL),
    Kill("SIGKILL of the sensor's driver", "ft_source", signal.SIGKILL),
    Kill("SIGKILL of the recorder", "recorder", signal.SIGKILL),
]
