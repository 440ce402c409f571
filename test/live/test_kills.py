"""Each process is ended while the arm moves and the person goes on pushing."""

import signal
import time

import pytest

from arm_support.cli.main import main
from arm_support.storage.bag_reader import BagReader

from faults import KILLS, driver_rig
from helpers import wait_for

pytestmark = pytest.mark.graph
# Each of these ends much as another does.
SLOW = (
    "SIGTERM of the starter",
    "SIGTERM of the bridge",
    "SIGKILL of the sensor's driver",
    "SIGKILL of the recorder",
)
CASES = [pytest.param(k, id=k.name, marks=[pytest.mark.slow] * (k.name in SLOW)) for k in KILLS]


@pytest.mark.parametrize("kill", CASES)
def test_a_kill_stops_the_arm_and_leaves_no_orphan_and_a_readable_bag(kill, tmp_path):
    with driver_rig(tmp_path) as scene:
        graph = scene.graph
        scene.set_moving()
        began, killed_at = time.monotonic(), time.time()
        kill.send(graph)
        scene.wait_until_still()
        status = graph.process.wait(30)
        wait_for(lambda: not graph.processes(), lambda: graph.processes())
        assert scene.ur.now().program == "stopped"
        scene.assert_smooth(began)
        scene.assert_short_of_the_boundary(began)
    assert "Traceback" not in graph.output
    if kill.number != signal.SIGKILL:
        assert status == 0
    elif kill.node:
        assert status == 1 and "killed by SIGKILL" in graph.output

    (bag,) = tmp_path.rglob("*.mcap")
    reader = BagReader(bag)
    last = max(received for _, received, _ in reader.messages(["robot/pose"]))
    assert last * 1e-9 > killed_at - 1
    assert reader.cut_short == (kill.node == "recorder")
    assert main(["report", str(tmp_path), "--out", str(tmp_path)]) == 0
