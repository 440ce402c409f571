"""One live run of each family, whose bag a replay must give back: both have one wiring."""

import json
import os

import pytest

from arm_support.cli.main import main

from helpers import arm_support, read_bag

pytestmark = pytest.mark.graph
SLOW = pytest.mark.slow
MODES = ["fsc", "dts", "hand", "myo_pattern", "force3d"]
MODES += [pytest.param(mode, marks=SLOW) for mode in ("semg", "fnc", "myo_direct", "fsc dof:=3")]


@pytest.mark.parametrize("words", MODES)
def test_a_live_run_moves_and_replays_within_the_tolerance(words, tmp_path, capsys):
    mode, *more = words.split()
    own = f"namespace:=parity_{mode}_{os.getpid()}", f"record:={tmp_path}", "duration:=5"
    run = arm_support("run", mode, *more, *own, timeout=120)
    assert run.returncode == 0, run.stderr
    bag = tmp_path / "trials" / mode
    states = read_bag(bag)["state"]
    assert {each.cause for each in states} == {""}, states[-1].reason

    assert main(["replay", str(bag), "--out", str(tmp_path / "replay"), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    moved = figures["differences"][0]
    assert figures["commands"] > 200 and moved["recorded_peak"] > 10 * moved["tolerance"], figures
    assert figures["within_tolerance"] and not figures["faults"], figures
