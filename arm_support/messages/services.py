"""The services that all families of modes share."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from arm_support.messages.topic import Service


class Trigger(NamedTuple):
    """A request without fields."""


class SetBool(NamedTuple):
    data: bool


class MoveTo(NamedTuple):
    """A point in the task frame, m, and the speed to go there with, m/s."""

    x: float
    y: float
    z: float
    speed: float


class Record(NamedTuple):
    """The bag to start, relative to the session folder; empty to only close the open one."""

    name: str


class Answer(NamedTuple):
    ticket: int
    answer: str


class SetParameters(NamedTuple):
    parameters: Mapping[str, Any]


class GetParameters(NamedTuple):
    names: list[str]


ENABLE = Service("enable", "std_srvs/srv/SetBool", SetBool)
STOP = Service("stop", "std_srvs/srv/Trigger", Trigger)
TARE = Service("tare", "std_srvs/srv/Trigger", Trigger)
MOVE_TO = Service("move_to", "arm_support/srv/MoveTo", MoveTo)
RECORD = Service("record", "arm_support/srv/Record", Record)
ANSWER = Service("answer", "arm_support/srv/Answer", Answer)


def set_parameters(node: str) -> Service[SetParameters]:
    """Describe the service that changes several parameters of a node, all or none."""
    kind = "rcl_interfaces/srv/SetParametersAtomically"
    return Service(f"{node}/set_parameters_atomically", kind, SetParameters)


def get_parameters(node: str) -> Service[GetParameters]:
    """Describe the service whose reply holds the `values` of a node's parameters."""
    return Service(f"{node}/get_parameters", "rcl_interfaces/srv/GetParameters", GetParameters)
