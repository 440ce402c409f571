"""What the sliders saved, the next time that the profile is used."""

import pytest

from arm_support.control.admittance import AdmittanceSettings
from arm_support.errors import ArmSupportError
from arm_support.graphs.graph import describe
from arm_support.modes.files import load_profile
from arm_support.modes.registry import find_mode

from helpers import arm_support
from simulated import graph_of


def started(tmp_path, tuning, mode="fnc", **given):
    path = tmp_path / "p.yaml"
    path.write_text(f"format_version: 1\ncode: P01\ntuning: {tuning}\n")
    return describe(find_mode(mode), {"participant": str(path), **given}, print)


def test_it_holds_for_its_own_mode_unless_a_value_is_given(tmp_path):
    tuning = "{fnc: {mass: 7, damping: 9}, fsc: {mass: 30}}"
    graph = started(tmp_path, tuning, damping="11")
    control = next(each.arguments for each in graph.processes if each.name == "control")
    assert {"mass:=7.0", "damping:=11.0"} <= set(control)
    assert started(tmp_path, tuning, "semg").config[AdmittanceSettings].mass == 10


def test_saving_keeps_the_rest_and_the_earlier_profile(tmp_path):
    from desk import click, simulated_desk

    started(tmp_path, "{fnc: {mass: 7, dead_band: 0.1}, fsc: {mass: 30}}")
    with simulated_desk(graph_of("fnc", participant=tmp_path / "p.yaml", mass=8)) as desk:
        click(desk.view.sliders.save)
    tuning = load_profile(tmp_path / "p.yaml").tuning
    assert tuning == {"fnc": {"mass": 8, "damping": 5, "dead_band": 0.1}, "fsc": {"mass": 30}}
    assert load_profile(tmp_path / "earlier_profiles/p_001.yaml").tuning["fnc"]["mass"] == 7


@pytest.mark.parametrize(
    ("tuning", "complaint"),
    [
        ("{fnc: {mass: 0.1}}", "'mass' cannot be 0.1"),
        ("{fnc: {max_force: 90}}", "no live parameter 'max_force'"),
        ("{fnc: {mass: heavy}}", "Give a number"),
        ("{fcn: {mass: 5}}", "no mode 'fcn'"),
        ("{mass: 5}", "MODE: {NAME: NUMBER}"),
    ],
)
def test_a_bad_one_is_refused(tmp_path, tuning, complaint):
    with pytest.raises(ArmSupportError, match=complaint):
        started(tmp_path, tuning)


@pytest.mark.graph
def test_without_a_display_the_console_says_so(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    done = arm_support("console")
    assert done.returncode == 1 and "no display" in done.stderr and "Traceback" not in done.stderr
