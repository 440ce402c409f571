"""The launch files under the real `ros2 launch`, where that is installed."""

import os
import shutil
import signal

import pytest

from arm_support.graphs.arguments import parse_assignments

from helpers import ROOT, read_bag, wait_for
from outsider import Graph

pytestmark = [
    pytest.mark.graph,
    pytest.mark.slow,
    pytest.mark.skipif(
        not shutil.which("ros2"), reason="needs ros2 launch, which pip does not have"
    ),
]


def launched(mode, **arguments):
    return Graph(mode, ["ros2", "launch", "arm_support", f"{mode}.launch.py"], **arguments)


@pytest.mark.parametrize("mode", ["semg", "fsc", "fnc"])
def test_each_launch_file_runs_records_and_ends(mode, tmp_path):
    folder = tmp_path / "P 01: é #1"
    with launched(mode, duration=4, record=folder) as graph:
        assert graph.process.wait(120) == 0
    assert read_bag(folder / "trials" / mode)["robot/pose"][-1].pose.position.x < -0.02


@pytest.mark.parametrize(
    "line", ["dts", "myo_direct", "myo_pattern", "hand", "force3d", "fsc dof:=3"]
)
def test_each_other_mode_enables_itself_and_ends(line, tmp_path):
    mode, *words = line.split()
    with launched(mode, duration=3, record=tmp_path, **parse_assignments(words)) as graph:
        assert graph.process.wait(200) == 0
    states = read_bag(tmp_path / "trials" / mode)["state"]
    assert "enabled" in [each.label for each in states] and states[-1].label == "disabled"


def test_a_misspelt_argument_is_refused():
    with launched("fnc", dampng=3) as graph:
        assert graph.process.wait(60) != 0
    assert "Did you mean 'damping'" in graph.output


def test_it_can_be_included_beside_other_arguments(tmp_path):
    (tmp_path / "lab.launch.yaml").write_text(
        f"launch:\n- include: {{file: {ROOT / 'launch' / 'fnc.launch.py'}}}\n"
    )
    starter = ["ros2", "launch", str(tmp_path / "lab.launch.yaml")]
    with Graph("fnc", starter, duration=1, camera="on") as graph:
        assert graph.process.wait(60) == 0
    assert "the duration is over" in graph.output


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_nothing_outlives_the_launcher(number, tmp_path):
    with launched("fnc", record=tmp_path) as graph:
        wait_for(lambda: "enabled: the participant" in graph.output, lambda: graph.output, 60)
        (os.killpg if number == signal.SIGINT else os.kill)(graph.process.pid, number)
        graph.process.wait(30)
        wait_for(lambda: not graph.processes())
    assert "Traceback" not in graph.output
    assert read_bag(tmp_path / "trials/fnc")["robot/command"][-1].twist.linear.x == 0
