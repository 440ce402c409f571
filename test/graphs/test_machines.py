"""Which machine starts what. No socket is opened: the machine's own address is played."""

import numpy as np
import pytest

from arm_support.errors import ArmSupportError
from arm_support.graphs import machines
from arm_support.graphs.graph import describe
from arm_support.modes.registry import find_mode
from arm_support.runtime.settings import GraphSettings
from arm_support.storage.profile import Profile

CONTROL, AMPLIFIER, DESK, LAPTOP = (f"192.0.2.{number}" for number in (1, 2, 3, 4))


@pytest.fixture
def on(monkeypatch, tmp_path):
    np.savez(tmp_path / "a.npz", emg=np.ones((9, 1)), fs=1000, channels=["biceps"], units="V")
    rig = {"control_machine": CONTROL, "amplifier_machine": AMPLIFIER, "recorder_machine": DESK}
    rig |= {"emg": "replay", "recording": str(tmp_path / "a.npz"), "record": str(tmp_path / "out")}

    def graph(address, session=False, **changes):
        monkeypatch.setattr(machines, "is_local", address.__eq__)
        monkeypatch.setattr(machines, "local_address_for", lambda peer: address)
        profile = Profile("P01") if session else None
        return describe(find_mode("fnc"), rig | changes, print, protocol_profile=profile)

    return graph


def started(graph):
    return [process.name for process in graph.processes]


def test_each_machine_finds_its_part_in_the_same_arguments(on, tmp_path):
    control = on(CONTROL, peers=LAPTOP)
    assert sorted(started(control)) == ["control", "robot_bridge"]
    assert {"emg_source", "recorder"} < set(control.config[GraphSettings].nodes)
    assert control.peers == (AMPLIFIER, DESK, LAPTOP)
    assert started(on(AMPLIFIER)) == ["emg_source"]
    assert not (tmp_path / "out").exists()
    desk = on(DESK, console="true")
    assert started(desk) == ["recorder"] and (tmp_path / "out").is_dir()
    assert f"peers:=[{CONTROL},{AMPLIFIER}]" in desk.windows[0].arguments


def test_machines_may_share_parts(on):
    assert started(on(DESK, amplifier_machine=DESK)) == ["emg_source", "recorder"]
    assert "recorder" in started(on(CONTROL, recorder_machine=CONTROL))


def test_control_does_not_wait_for_an_amplifier_that_the_mode_lacks(on):
    assert "emg_source" not in on(CONTROL, emg="none", recording="").config[GraphSettings].nodes


@pytest.mark.parametrize(
    ("address", "changes", "words"),
    [
        (LAPTOP, {}, "Nothing of this graph runs on this machine"),
        (DESK, {"record": ""}, "Add record:="),
        (CONTROL, {"control_machine": ""}, "Add control_machine"),
        (CONTROL, {"open_network": "true"}, "one or the other"),
        (CONTROL, {"peers": "239.255.0.1"}, "no single machine"),
        (CONTROL, {"emg": "nidaq", "ft": "nidaq"}, "Leave out amplifier_machine"),
        (CONTROL, {"session": True}, "not as recorder_machine"),
        (AMPLIFIER, {"session": True, "recorder_machine": ""}, "use `run fnc`"),
    ],
)
def test_a_split_that_cannot_work_is_refused_with_its_cure(on, address, changes, words):
    with pytest.raises(ArmSupportError, match=words):
        on(address, **changes)
