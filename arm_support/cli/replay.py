"""`arm-support replay`: runs a trial's recorded inputs through the same components again."""

import argparse
import json

from arm_support.cli.options import warn
from arm_support.graphs.arguments import parse_assignments
from arm_support.graphs.replay import Replayed
from arm_support.graphs.replay import replay as replay_bag


def replay(arguments: argparse.Namespace) -> None:
    done = replay_bag(arguments.bag, arguments.out, parse_assignments(arguments.assignments))
    warn(done.warnings)
    print(json.dumps(_figures(done)) if arguments.json else "\n".join(_summary(done)))


def _figures(done: Replayed) -> dict[str, object]:
    return {
        "bag": str(done.bag),
        "changed": done.changed,
        "commands": done.compared,
        "differences": [each._asdict() for each in done.differences],
        "within_tolerance": _within_tolerance(done),
        "faults": [{"time_s": time, "reason": reason} for time, reason in done.faults],
    }


def _summary(done: Replayed) -> list[str]:
    changes = ", ".join(f"{name}:={json.dumps(value)}" for name, value in done.changed.items())
    lines = [f"Replayed with {changes or 'its own parameters'}."]
    lines += [f"Fault at {time:.2f} s: {reason}" for time, reason in done.faults]
    if not done.compared:
        lines += ["There is nothing to compare: the participant never drove the robot."]
    else:
        lines += [f"Over the {done.compared} commands at which the participant drove:"]
        lines += [
            f"{'':26}Recorded peak  Replayed peak  Largest difference  RMS difference  Tolerance"
        ]
        lines += [
            f"{f'{part} ({unit})':26}{old:13.4g}{new:15.4g}{largest:20.2g}{rms:16.2g}{most:11.2g}"
            for part, unit, old, new, rms, largest, most in done.differences
        ]
        verdict = "within" if _within_tolerance(done) else "beyond"
        lines += [f"The RMS difference is {verdict} the tolerance."]
    return [*lines, f"Bag: {done.bag}"]


def _within_tolerance(done: Replayed) -> bool:
    return bool(done.compared) and all(each.rms <= each.tolerance for each in done.differences)
