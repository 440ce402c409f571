"""The console's link to a lockstep graph: no request may act later than it was meant to."""

import pytest

from arm_support.console.link import DISCOVERY_PAUSE, MOTION_TIMEOUT, TIMEOUT
from arm_support.control.admittance import AdmittanceSettings
from arm_support.cues import Cue
from arm_support.messages import services, topics
from arm_support.messages.topic import Reply
from arm_support.messages.values import Prompt, StampedCue
from arm_support.safety.supervisor import State

from desk import link_to
from simulated import graph_of

STEP = 0.1  # s
REQUESTS = {
    "enable": lambda link, heard: link.enable(heard),
    "answer": lambda link, heard: link.answer(1, "start", heard),
    "tare": lambda link, heard: link.tare(heard),
    "record": lambda link, heard: link.record("trial", heard),
    "move_to": lambda link, heard: link.move_to(0.0, 0.0, 0.1, heard),
    "controller/set_parameters_atomically": lambda link, heard: link.set_parameters(
        "controller", {"mass": 2.0}, heard
    ),
}


class Replies(list):
    def __call__(self, good, text):
        self.append((good, text))


def poll(link, seconds):
    for _ in range(round(seconds / STEP)):
        link.host.let_pass(STEP)
        link.poll()


def arrived(link):
    return [name for _, name, _ in link.host.delivered if not name.endswith("get_parameters")]


def connected(**arguments):
    """A link that knows a disabled graph, in which all the services are offered."""
    graph = graph_of("fnc", auto_start=False, **arguments)
    for service in (services.ANSWER, services.RECORD):
        graph.connect("protocol").serve(service, lambda request, respond: respond(Reply(True)))
    link = link_to(graph)
    poll(link, 2)
    assert link.feed.mode
    return link


@pytest.fixture
def link():
    """Tared, so that an enable which arrived would take effect."""
    link, replies = connected(), Replies()
    link.tare(replies)
    poll(link, 1)
    assert replies[0][0] and not link.feed.last(topics.STATE).blockers
    link.host.delivered.clear()
    return link


def test_an_enable_that_a_short_cut_held_up_arrives(link):
    link.host.is_cut, replies = True, Replies()
    link.enable(replies)
    poll(link, 0.3)
    link.host.mend()
    poll(link, 0.3)
    assert replies == [(True, "enabled")] and link.feed.enabled


@pytest.mark.parametrize("service", ["enable", "answer"])
def test_a_start_that_was_clicked_during_a_long_cut_never_arrives(link, service):
    link.host.is_cut, replies = True, Replies()
    REQUESTS[service](link, replies)
    poll(link, MOTION_TIMEOUT + 2 * STEP)
    assert replies == [(False, "The graph does not answer.")]
    link.host.mend()
    poll(link, 2)
    assert arrived(link) == ["stop"] and link.feed.last(topics.STATE).state is State.DISABLED
    REQUESTS[service](link, replies)  # the new client works
    poll(link, 0.3)
    assert replies[1][0] and arrived(link) == ["stop", service]


@pytest.mark.parametrize("service", REQUESTS)
def test_a_request_does_not_wait_for_its_service_to_appear(link, service):
    link.host.undiscovered_services, replies = {service}, Replies()
    REQUESTS[service](link, replies)
    assert replies == [(False, "The graph does not answer.")]
    link.host.undiscovered_services = set()
    poll(link, 1)
    assert not arrived(link) and len(replies) == 1


@pytest.mark.parametrize("trouble", ["cut", "undiscovered"])
def test_a_stop_waits_and_arrives(link, trouble):
    link.enable(replies := Replies())
    poll(link, 0.3)
    link.host.is_cut = trouble == "cut"
    link.host.undiscovered_services = set() if trouble == "cut" else {"stop"}
    link.stop(replies)
    poll(link, TIMEOUT + 1 if trouble == "cut" else TIMEOUT - 1)
    assert arrived(link) == ["enable"]
    link.host.undiscovered_services = set()
    link.host.mend()
    poll(link, 0.5)
    assert arrived(link) == ["enable", "stop"]
    assert link.feed.last(topics.STATE).state is State.DISABLED


def test_a_message_that_cannot_be_read_does_not_hold_up_a_stop(link, monkeypatch):
    link.host.undiscovered_services = {"stop"}
    link.stop(Replies())
    link.host.undiscovered_services = set()
    monkeypatch.setattr(link.feed, "take", lambda *message: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        poll(link, 0.5)
    assert arrived(link) == ["stop"]


@pytest.mark.parametrize("known_before", [False, True])
def test_a_service_that_has_just_appeared_is_given_time_to_discover_us(link, known_before):
    service, cable = "compensator/set_parameters_atomically", link.host
    if known_before:  # but the graph has been out of reach since
        link.set_parameters("compensator", {"mode": "fnc"}, Replies())
        poll(link, 1)
        cable.is_cut = True
        poll(link, 1.5)
        cable.mend()
        cable.delivered.clear()
    cable.undiscovered_services = {service}
    link.set_parameters("compensator", {"mode": "fnc"}, replies := Replies())
    poll(link, 1)
    cable.undiscovered_services, appeared = set(), cable.clock.now()
    poll(link, 1)
    (sent,) = (when for when, name, _ in cable.delivered if name == service)
    assert DISCOVERY_PAUSE < sent - appeared < DISCOVERY_PAUSE + 3 * STEP and replies[0][0]


@pytest.mark.parametrize("robot", ["external", "perhaps another graph's"])
def test_only_a_robot_that_is_known_to_be_simulated_is_led(link, robot):
    if robot == "external":
        link = connected(robot="external", ft="external")
    else:
        link.host.is_cut = True
        poll(link, 1.5)
        link.host.mend()
        poll(link, STEP)
        assert link.feed.fresh(topics.STATE)
    link.move_to(0.0, 0.0, 0.1, replies := Replies())
    assert replies == [(False, "Only a simulated robot is led from here.")] and not arrived(link)


def test_a_parameter_that_another_client_sets_is_shown(link):
    other = link.host.lockstep.connect("other").client(services.set_parameters("controller"))
    other.call(services.SetParameters({"damping": 33.0}))
    poll(link, STEP)
    assert link.feed.config[AdmittanceSettings].damping == 33


def test_of_a_graph_that_another_has_replaced_nothing_is_shown(link):
    graph, feed = link.host.lockstep, link.feed
    session = graph.connect("protocol")
    session.publisher(topics.PROMPT).publish(Prompt(1, "old", [], "", 0, "", [], "", [], 1))
    poll(link, STEP)
    assert feed.in_session
    link.host.is_cut = True
    poll(link, 2)
    for component in graph.components.values():  # with no event, as a new graph would have it
        component.set_parameters({"mode": "fsc"})
    session.publisher(topics.CUE).publish(StampedCue(1, Cue("relax", "new")))
    link.host.mend()
    poll(link, 2)
    assert feed.mode.name == "fsc" and not feed.in_session and feed.cue.text == "new"
