"""A session's side of `prompt` and `answer`."""

import pytest

from arm_support.messages import services, topics
from arm_support.protocols.backend import GraphLost
from arm_support.protocols.remote_operator import RemoteOperator

from simulated import graph_of


class Keyboard:
    present = True

    def __init__(self):
        self.typed, self.ended = None, False

    def say(self, text):
        pass

    def ask(self, question, options):
        pass

    def answer(self):
        if self.ended:
            raise GraphLost("The input has ended.")
        typed, self.typed = self.typed, None
        return typed

    def wants_stop(self):
        return self.answer() is not None


def test_a_ticket_serves_once_and_never_after_a_stop_or_the_terminal():
    graph, terminal, prompts = graph_of("fnc", auto_start=False), Keyboard(), []
    operator = RemoteOperator(graph.connect("protocol"), terminal, expects_console=False)
    console = graph.connect("console")

    def newest_prompt():
        graph.deliver()
        return prompts[-1]

    def ticket_of(question):
        operator.ask(question, ("start", "skip"))
        assert newest_prompt().question == question
        return newest_prompt().ticket

    def taken(ticket, answer):
        request = services.Answer(ticket, answer)
        return console.client(services.ANSWER).call(request).result(0).success

    terminal.ended = True
    with pytest.raises(GraphLost):  # nobody at all is left to answer
        operator.answer()
    console.subscribe(topics.PROMPT, prompts.append)
    first = ticket_of("First?")
    assert operator.answer() is None
    terminal.ended = False
    assert not taken(first, "") and not taken(first, "end")
    assert taken(first, "skip") and not taken(first, "start")
    assert operator.answer() == "skip" and not operator.wants_stop()

    second = ticket_of("Second?")
    assert not taken(first, "start")
    terminal.typed = "sk"
    assert operator.answer() == "sk" and not taken(second, "start")

    third = ticket_of("Third?")
    assert taken(third, "start")
    console.client(services.STOP).call(services.Trigger())
    assert newest_prompt().ticket != third
    assert operator.answer() is None and not taken(third, "start")

    assert taken(prompts[-1].ticket, "start") and operator.answer() == "start"
    assert not newest_prompt().question
    assert taken(prompts[-1].ticket, "end") and operator.wants_stop()
    assert not operator.wants_stop()
