"""The services `enable` and `stop`, and the waiting that all services which move the arm share."""

from collections.abc import Callable

from arm_support.errors import ArmSupportError
from arm_support.messages import services
from arm_support.messages.topic import Reply
from arm_support.runtime.host import Host, Respond
from arm_support.safety.controller import Controller
from arm_support.safety.supervisor import State

# An enable that follows a tare at once waits this long for the tare to take effect, s.
PATIENCE = 0.5

# Called with the time after each command; it gives None until it knows the reply.
_Outcome = Callable[[float], Reply | None]


class MotionServices:
    """Offers `enable` and `stop`, and answers each motion request once its outcome is known.

    `announce` is a function that publishes the state.
    """

    def __init__(self, host: Host, controller: Controller, announce: Callable[[], None]) -> None:
        self._clock, self._controller, self._announce = host.clock, controller, announce
        self._waiting: list[tuple[_Outcome, Respond]] = []
        self.ever_asked = False
        host.serve(services.ENABLE, self._enable)
        host.serve(services.STOP, lambda request, respond: self._stop(respond))

    def start(self, attempt: Callable[[float], None], respond: Respond) -> None:
        """Repeat `attempt`, which starts a motion or raises, until it works or time is up."""
        self.ever_asked, supervisor = True, self._controller.supervisor
        deadline, stops, fault = self._clock.now() + PATIENCE, supervisor.stops, supervisor.fault

        def outcome(now: float) -> Reply | None:
            # A request that waits must not outlive a later stop, nor clear a later fault.
            if supervisor.stops != stops or supervisor.fault is not fault:
                return Reply(False, f"Overtaken: {supervisor.reason}")
            if now > deadline + PATIENCE:
                return Reply(False, "The controller was held up. Ask again.")
            try:
                attempt(now)
            except ArmSupportError as error:
                return Reply(False, str(error)) if now > deadline else None
            self._announce()
            return Reply(True, "enabled")

        self.answer_when(outcome, respond)

    def answer_when(self, outcome: _Outcome, respond: Respond) -> None:
        """Call `outcome` now and after each robot command until it gives a reply; send that."""
        if (reply := outcome(self._clock.now())) is None:
            self._waiting.append((outcome, respond))
        else:
            respond(reply)

    def review(self, now: float) -> None:
        """Answer the waiting requests whose outcome is known by now."""
        for outcome, respond in list(self._waiting):
            if (reply := outcome(now)) is not None:
                self._waiting.remove((outcome, respond))
                respond(reply)

    def _enable(self, request: services.SetBool, respond: Respond) -> None:
        if request.data:
            return self.start(self._controller.enable, respond)
        supervisor = self._controller.supervisor
        supervisor.acknowledge()  # only a fault that has been announced already
        self._stop(respond)

    def _stop(self, respond: Respond) -> None:
        supervisor = self._controller.supervisor
        supervisor.stops += 1
        self.ever_asked = True
        supervisor.stop("stopped on request")
        self._announce()
        stopped = Reply(True, "stopped")
        self.answer_when(lambda _: None if supervisor.state is State.ENABLED else stopped, respond)
