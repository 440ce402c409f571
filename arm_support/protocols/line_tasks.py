"""Tasks that go through the participant's lines one by one, and can resume at any line."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from arm_support.errors import ArmSupportError
from arm_support.parameters import Parameter
from arm_support.protocols.arm_context import ArmContext
from arm_support.protocols.dialogue import Verdict
from arm_support.protocols.steps import SECONDS, Step
from arm_support.storage.journal import Journal

LONGEST_MOVEMENT = 30.0  # s
_LINE = Parameter(1, "'lines'", "", 1, 100)
LINE_OPTIONS = {
    "repetitions": Parameter(3, "", "", 1, 100),
    "rest": SECONDS,
    "lines": Parameter((), ""),
}


def run_by_lines(
    task: Callable[..., None], context: ArmContext, step: Step, journal: Journal
) -> tuple[str, str]:
    """Run `task` on the step's unfinished lines, and note each in the journal as it ends."""

    def line_step(number: int) -> str:
        return f"{step.name}, line {number}"

    def traced(number: int, share: float) -> None:
        journal.add(line_step(number), "done", f"{share:.0%}")

    numbers = step.options["lines"] or range(1, len(context.lines.ends) + 1)
    if max(numbers) > len(context.lines.ends):
        raise ArmSupportError(f"The profile has only {len(context.lines.ends)} lines.")
    # Lines that were finished before a fault or a crash are not repeated.
    if open_lines := [n for n in numbers if journal.outcome(line_step(n)) != "done"]:
        context.use_mode(step.mode, **step.parameters)
        task(context, step.mode, step.options["repetition"], open_lines, traced)
    shares = {entry.step: entry.text for entry in journal.entries}
    reached = [shares[line_step(number)] for number in numbers]
    doubts = ["Was he ready? Can he use this mode?"] * (set(reached) == {"0%"})
    verdict = Verdict(f"Reached {', '.join(reached)}.", doubts)
    if context.talk.accepts(verdict):
        return "done", verdict.summary
    for number in numbers:
        journal.add(line_step(number), "repeated")
    return "repeated", verdict.summary


def expand_repetitions(step: Step, repetitions: Counter[str]) -> Iterator[Step]:
    """Yield a step for each repetition, with rests between. Numbers run on across entries."""
    lines = tuple(dict.fromkeys(_LINE.check("lines", each) for each in step.options["lines"]))
    for index in range(step.options["repetitions"]):
        repetitions[step.name] += 1
        number = repetitions[step.name]
        if index and step.options["rest"]:
            name = f"rest before {step.name.removeprefix('trace ')} {number}"
            yield Step(name, "rest", step.options["rest"], mode=step.mode)
        options = {"repetition": number, "lines": lines}
        yield replace(step, name=f"{step.name} {number}", options=options)
