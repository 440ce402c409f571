"""Lets a console act as a session's operator, by the topic `prompt` and the service `answer`."""

import secrets
from collections import deque
from collections.abc import Sequence

from arm_support.messages import services, topics
from arm_support.messages.topic import Reply
from arm_support.messages.values import Prompt, StateReport
from arm_support.protocols.backend import GraphLost
from arm_support.protocols.dialogue import Operator, Scene
from arm_support.runtime.host import Host, Respond

END = "end"
HEARTBEAT = 0.2  # s
REMEMBERED = 4  # lines of text in a prompt
# How long to wait for the console to appear with `console:=true`, s.
OPENING_TIME = 30.0


class RemoteOperator:
    """Shows everything both at a console and to `local`, and takes the first answer.

    The caller must keep spinning `host`.
    """

    def __init__(self, host: Host, local: Operator, expects_console: bool) -> None:
        self.present = local.present
        self.scene = Scene()
        self._host, self._local = host, local
        self._said: deque[str] = deque(maxlen=REMEMBERED)
        self._step, self._question, self._options = "", "", list[str]()
        # Identifies the open question. Random, so that an answer to an earlier session is refused.
        self._ticket = 1 + secrets.randbits(48)
        self._answer: str | None = None
        self._stops = 0
        self._countdown_ends = 0.0
        self._console_due = self._host.clock.now() + OPENING_TIME * expects_console
        self._publish_prompt = host.publisher(topics.PROMPT).publish
        host.subscribe(topics.STATE, self._on_state)
        host.serve(services.ANSWER, self._on_answer)
        host.every(HEARTBEAT, self._publish)

    def say(self, text: str) -> None:
        self._local.say(text)
        self._said.append(text)
        if self.scene.step != self._step:
            self._step = self.scene.step
            self._set_question("", ())
        self._countdown_ends = self._host.clock.now() + self.scene.seconds_left
        self._publish()

    def ask(self, question: str, options: Sequence[str]) -> None:
        self._local.ask(question, options)
        self._set_question(question, options)

    def answer(self) -> str | None:
        if (answer := self._answer) is not None:
            self._local.say(f"At the console: {answer}")
        elif (answer := self._local_answer()) is None:
            return None
        self._set_question("", ())
        return answer

    def wants_stop(self) -> bool:
        if self._answer is None:
            return self._local.wants_stop()
        self._set_question("", ())
        return True

    def _local_answer(self) -> str | None:
        try:
            return self._local.answer()
        except GraphLost:
            # A session that was started from a desktop has no terminal.
            if (
                self._host.count_subscribers(topics.PROMPT)
                or self._host.clock.now() < self._console_due
            ):
                return None
            raise

    def _set_question(self, question: str, options: Sequence[str]) -> None:
        """Publish a question, or none if it is empty. Answers to earlier ones become invalid."""
        self._question, self._options, self._answer = question, list(options), None
        self._ticket += 1
        self._publish()

    def _on_state(self, message: StateReport) -> None:
        # A "start" that is still on its way must not take effect after a stop.
        if message.stops != self._stops and self._question:
            self._set_question(self._question, self._options)
        self._stops = message.stops

    def _on_answer(self, request: services.Answer, respond: Respond) -> None:
        allowed = self._options or [END]
        if not self.present:
            respond(Reply(False, "This session is unattended. The service stop ends it."))
        elif request.ticket != self._ticket or self._answer is not None:
            respond(Reply(False, "That question is no longer open."))
        elif request.answer not in allowed:
            respond(Reply(False, f"Answer with one of: {', '.join(allowed)}."))
        else:
            self._answer = request.answer
            respond(Reply(True))

    def _publish(self) -> None:
        scene = self.scene
        left = max(self._countdown_ends - self._host.clock.now(), 0.0)
        message = Prompt(
            self._host.clock.stamp(),
            step=scene.step,
            said=list(self._said),
            awaited=scene.awaited,
            seconds_left=left,
            verdict=scene.verdict.summary if scene.verdict else "",
            doubts=list(scene.verdict.doubts) if scene.verdict else [],
            question=self._question,
            options=self._options,
            ticket=self._ticket * self.present,
        )
        self._publish_prompt(message)
