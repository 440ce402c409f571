"""`hand` on the live graph."""

from contextlib import closing

import pytest

from arm_support.config import Config
from arm_support.modes.hand.files import with_models
from arm_support.modes.hand.intention_model import train_intention
from arm_support.modes.hand.training import simulated_examples
from arm_support.modes.hand.windows import Cleaning
from arm_support.simulation.people import PEOPLE
from arm_support.storage.journal import load_journal
from arm_support.storage.profile import Profile, save_profile

from helpers import COMMAND, read_metrics
from outsider import Graph, Outsider
from stand_ins.firmata import Arduino

pytestmark = pytest.mark.graph


@pytest.fixture
def profile(tmp_path):
    """A profile with only an intention model, which is quick to train."""
    model = train_intention(simulated_examples(PEOPLE["brooke5"], Config(), rounds=1), Cleaning())
    made = with_models(Profile("brooke5", simulated=True), tmp_path, model)
    save_profile(made, tmp_path / "participant.yaml")
    return tmp_path / "participant.yaml"


def test_l12s_wait_for_enable_start_where_they_are_and_stop_on_a_stall(profile, tmp_path):
    pytest.importorskip("pyfirmata2")
    rig = {"robot": "l12", "rehearse": True, "stall_time": 1, "stroke_max": [0.009] * 4}
    with (
        closing(Arduino([3.0] * 4)) as arduino,
        Graph("hand", l12_port=arduino.port, participant=profile, **rig) as graph,
        Outsider(graph, ()) as lab,
    ):
        arduino.obstacles[1] = 7.5
        lab.wait_for(lambda: not lab.state.blockers)
        assert lab.state.label == "disabled" and not arduino.attached
        save_profile(Profile("P02", parameters={"stroke_max": (0.008,) * 4}), tmp_path / "p.yaml")
        for node in ("controller", "robot_bridge"):
            answer = lab.set_parameter(node, "profile", str(tmp_path / "p.yaml"))
            assert not answer.successful and "limit of P02 is 8 mm" in answer.reason
        lab.start()
        lab.wait_for(lambda: lab.state.label == "faulted")
        assert lab.state.cause == "not_following" and "middle" in lab.state.reason
        lab.wait_for(lambda: abs(arduino.pulses[1][-1] - 1250) <= 1)
        assert [each[0] for each in arduino.pulses] == pytest.approx([1100] * 4, abs=1)
        assert [max(each) for each in arduino.pulses] == [1300] * 4


@pytest.mark.slow
def test_a_session_closes_and_opens_the_hand(profile, tmp_path):
    protocol = tmp_path / "p.yaml"
    protocol.write_text("mode: hand\ncountdown: 0\nsteps:\n  - exercise: 1\n")
    words = ["session", "--unattended", "--protocol", protocol, "--out", tmp_path]
    with Graph("hand", [*COMMAND, *map(str, words)], stall_time=2) as graph:
        assert graph.process.wait(150) == 0
    assert load_journal(tmp_path).entries[-1].text.startswith("2 of 2 movements completed")
    _, *fingers = read_metrics(tmp_path)
    assert [row["movements"] for row in fingers] == ["2"] * 4
