"""`arm-support simulate`."""

import argparse

from arm_support.cli import sessions
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import parse_assignments, resolve
from arm_support.modes.registry import family_of, find_mode
from arm_support.modes.simulated_sessions import run_in_lockstep
from arm_support.parameters import parameters_of
from arm_support.runtime.settings import RigSettings, StartSettings
from arm_support.simulation.participant import SimulationSettings
from arm_support.simulation.people import find_person

_LIVE_ONLY = parameters_of([RigSettings, StartSettings]).keys() - {"participant", "params"}


def run(arguments: argparse.Namespace) -> None:
    mode = find_mode(arguments.mode)
    family = family_of(mode.name)
    assignments = parse_assignments(arguments.assignments)
    for name in sorted(assignments.keys() & _LIVE_ONLY):
        raise ArmSupportError(f"'{name}' belongs to the live graph. Leave it out, or use `run`.")
    options = {"participant": arguments.participant, "seed": arguments.seed}
    assignments |= {name: value for name, value in options.items() if value is not None}
    config = resolve(mode, assignments).config
    person = find_person(config[StartSettings].participant or family.DEFAULT_PERSON)
    config = config.replace(participant=person.name)
    if arguments.repetitions is not None and not 1 <= arguments.repetitions <= 100:
        raise ArmSupportError("Give --repetitions from 1 to 100.")

    sessions.claim(arguments.out)
    say = sessions.progress()
    say(f"Simulating {person.name} with {mode.title}, seed {config[SimulationSettings].seed}")
    protocol = family.simulation(mode, config, arguments.repetitions)
    run_in_lockstep(mode, config, protocol, arguments.out, say)
    sessions.finish(arguments.out, say)
