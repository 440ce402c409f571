"""Finds when the participant had the robot. A bag holds the state, but not the service calls."""

from typing import NamedTuple

from arm_support.control.pacing import PERIOD_NS
from arm_support.messages import topics
from arm_support.replay.recorded import RecordedTrial
from arm_support.replay.timing import Steps
from arm_support.safety.supervisor import DRIVING, State

NEVER = 2**63 - 1


class Span(NamedTuple):
    """The stamps of an enable, of the stop or fault that ended it, and of the standstill after."""

    enabled: int
    stopped: int = NEVER
    standing: int = NEVER


def driven_spans(trial: RecordedTrial, steps: Steps) -> list[Span]:
    """List the stretches in which the participant drove. Those that the robot led are left out."""
    spans: list[Span] = []
    stops = 0
    for received, _, report in trial.messages(topics.STATE):
        enabled = report.state is State.ENABLED and not report.leading
        driving = enabled and report.reason == DRIVING
        if spans and spans[-1].standing == NEVER:
            if not driving and spans[-1].stopped == NEVER:
                # A stop that nobody asked for is mostly announced right after its first command.
                # The stamp tells that even if a busy machine delivered the announcement late.
                just_before = min(report.stamp, received) - PERIOD_NS // 8
                at_once = steps.before(received) != steps.before(just_before)
                back = int(at_once and report.stops == stops)
                spans[-1] = spans[-1]._replace(stopped=steps.before(received, back))
            if not enabled:
                spans[-1] = spans[-1]._replace(standing=steps.before(received))
        elif driving:
            spans.append(Span(steps.before(received)))
        stops = report.stops
    return spans if trial.has(topics.HEALTH) else _without_delay(trial, spans)


def _without_delay(trial: RecordedTrial, spans: list[Span]) -> list[Span]:
    """Correct the enable and stop times in a bag that release 0.2.0 simulated (no `health`).

    That release noted an enable one cycle late, and a stop up to twelve. Its protocols give a cue
    at the moment at which they stop.
    """
    cues = [received for received, _, _ in trial.messages(topics.CUE)]

    def stopped(noted: int) -> int:
        return max((each for each in cues if 0 <= noted - each < 12 * PERIOD_NS), default=noted)

    return [Span(each.enabled - PERIOD_NS, stopped(each.stopped), each.standing) for each in spans]
