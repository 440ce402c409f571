"""`arm-support simulate`."""

import argparse

from arm_support.cli import sessions
from arm_support.control.modes import find_mode
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import StartSettings, parse_assignments, resolve
from arm_support.graphs.families import FAMILIES
from arm_support.nodes.catalog import RigSettings
from arm_support.parameters import parameters_of
from arm_support.simulation.people import find_person

_LIVE_ONLY = parameters_of([RigSettings, StartSettings]).keys() - {"participant", "params"}


def run(arguments: argparse.Namespace) -> None:
    mode = find_mode(arguments.mode)
    family = FAMILIES[mode.family]
    assignments = parse_assignments(arguments.assignments)
    for name in sorted(assignments.keys() & _LIVE_ONLY):
        raise ArmSupportError(f"'{name}' belongs to the live graph. Leave it out, or use `run`.")
    options = {"participant": arguments.participant, "seed": arguments.seed}
    assignments |= {name: value for name, value in options.items() if value is not None}
    values = resolve(mode, assignments).values
    # A rig's parameter file may name its devices; none of them takes part here.
    values |= vars(RigSettings())
    values["participant"] = find_person(values["participant"] or family.DEFAULT_PERSON).name
    if arguments.repetitions is not None and not 1 <= arguments.repetitions <= 100:
        raise ArmSupportError("Give --repetitions from 1 to 100.")

    sessions.claim(arguments.out)
    say = sessions.progress()
    say(f"Simulating {values['participant']} with {mode.title}, seed {values['seed']}")
    protocol = family.simulation(mode, values, arguments.repetitions)
    sessions.in_lockstep(mode, values, protocol, arguments.out, say)
    sessions.finish(arguments.out, say)
