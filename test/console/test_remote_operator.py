"""A session's side of `prompt` and `answer`, over real ROS."""

import os

import pytest

from arm_support.protocols.backend import GraphLost

from helpers import wait_for

pytestmark = pytest.mark.graph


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
    import rclpy
    from rclpy.executors import SingleThreadedExecutor

    from arm_support.protocols.remote_operator import RemoteOperator
    from arm_support.ros.transport import make, publisher, subscribe
    from arm_support.srv import Answer

    context, terminal, prompts = rclpy.Context(), Keyboard(), []
    context.init(args=[])
    node = rclpy.create_node("both", namespace=f"tickets_{os.getpid()}", context=context)
    executor = SingleThreadedExecutor(context=context)
    executor.add_node(node)
    operator = RemoteOperator(node, terminal, expects_console=False)
    client, state = node.create_client(Answer, "answer"), publisher(node, "state")

    def until(condition):
        return wait_for(lambda: executor.spin_once(timeout_sec=0) or condition())

    def ticket_of(question):
        operator.ask(question, ("start", "skip"))
        return until(lambda: prompts and prompts[-1].question == question and prompts[-1].ticket)

    def taken(ticket, answer):
        until(client.service_is_ready)
        future = client.call_async(Answer.Request(ticket=ticket, answer=answer))
        until(future.done)
        return future.result().success

    try:
        terminal.ended = True
        with pytest.raises(GraphLost):  # nobody at all is left to answer
            operator.answer()
        subscribe(node, "prompt", prompts.append)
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
        state.publish(make.build("state", 0, stops=1))
        until(lambda: prompts[-1].ticket != third)
        assert operator.answer() is None and not taken(third, "start")

        assert taken(prompts[-1].ticket, "start") and operator.answer() == "start"
        until(lambda: not prompts[-1].question)
        assert taken(prompts[-1].ticket, "end") and operator.wants_stop()
        assert not operator.wants_stop()
    finally:
        executor.shutdown()
        node.destroy_node()
        context.shutdown()
