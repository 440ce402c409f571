"""Graphs and sessions on simulated time."""

from arm_support.graphs.arguments import resolve
from arm_support.graphs.graph import describe
from arm_support.modes.registry import family_of, find_mode
from arm_support.modes.simulated_sessions import lockstep_session
from arm_support.runtime.lockstep import Lockstep


def config_of(mode, **assignments):
    return resolve(find_mode(mode), assignments).config


def graph_of(mode, protocol_profile=None, **assignments):
    """The graph that `arm-support run` would start, in lockstep.

    Devices must be `sim`, `none` or `external`; a test serves the last through `connect`.
    """
    given = {name: str(value) for name, value in assignments.items()}
    graph = describe(find_mode(mode), given, lambda text: None, protocol_profile=protocol_profile)
    return Lockstep(family_of(mode).graph, graph.config, graph.profile)


def session_of(mode, folder=None, operator=None, countdown=0, **assignments):
    """A session's context, as `arm-support simulate` has it."""
    config = config_of(mode, **assignments)
    return lockstep_session(find_mode(mode), config, folder, operator, countdown)


def component(context, node):
    return context.backend.host.lockstep.components[node]
