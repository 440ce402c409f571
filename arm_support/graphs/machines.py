"""Splits a graph over several machines. All get the same arguments, and each finds its part."""

from dataclasses import dataclass
from typing import NamedTuple

from arm_support.config import Config
from arm_support.devices.registry import drivers
from arm_support.errors import ArmSupportError
from arm_support.parameters import Settings, parameter
from arm_support.ros.addresses import address_of, is_local, local_address_for
from arm_support.runtime.settings import RigSettings, StartSettings

_MOVABLE = {"emg_source": "amplifier_machine", "recorder": "recorder_machine"}


@dataclass(frozen=True)
class MachineSettings(Settings):
    """Several machines."""

    control_machine: str = parameter("", "Address of the machine with control and the robot")
    amplifier_machine: str = parameter("", "Address of the machine that reads the EMG, if another")
    recorder_machine: str = parameter("", "Address of the machine that records, if another")
    peers: tuple[str, ...] = parameter((), "Further machines that may take part, as with a console")


class Layout(NamedTuple):
    """Which nodes run where, as seen from this machine."""

    controls: bool  # whether this is the control machine
    remote: tuple[str, ...]  # the nodes that are not on that machine
    remote_here: tuple[str, ...]  # those of them that run on this one
    peers: tuple[str, ...]  # the addresses of all other machines


def peers_of(config: Config) -> tuple[str, ...]:
    """Return the addresses of the other machines; refuse one that there is no route to."""
    s = config[MachineSettings]
    named = [*filter(None, (s.control_machine, s.amplifier_machine, s.recorder_machine)), *s.peers]
    if named and config[StartSettings].open_network:
        raise ArmSupportError(
            "open_network:=true leaves DDS as the environment sets it, and naming machines sets "
            "it for them. Give one or the other."
        )
    peers = tuple(each for each in dict.fromkeys(map(address_of, named)) if not is_local(each))
    for each in peers:
        local_address_for(each)
    return peers


def lay_out(config: Config) -> Layout:
    """Work out which nodes this machine runs; refuse a split that cannot work."""
    peers, control = peers_of(config), config[MachineSettings].control_machine
    named = vars(config[MachineSettings])
    machines = {node: named[name] for node, name in _MOVABLE.items() if named[name]}
    if machines and not control:
        name = _MOVABLE[next(iter(machines))]
        raise ArmSupportError(f"With {name}, say where control runs too. Add control_machine:=.")
    if config[RigSettings].emg not in drivers("emg"):
        machines.pop("emg_source", None)  # so that one rig file serves the force modes too
    controls = not control or is_local(address_of(control))
    # A machine may have several addresses, but only it knows which.
    remote = {
        node: address
        for node, address in zip(machines, map(address_of, machines.values()), strict=True)
        if address != address_of(control) and not (controls and is_local(address))
    }
    if "emg_source" in remote and config[RigSettings].emg == config[RigSettings].ft:
        raise ArmSupportError(
            f"One {config[RigSettings].emg} reads both EMG and force, and force is read on the "
            "control machine. Leave out amplifier_machine."
        )
    here = tuple(node for node, address in remote.items() if is_local(address))
    if not controls and not here:
        raise ArmSupportError(
            f"Nothing of this graph runs on this machine: control is on {control}"
            + "".join(f", {node} on {address}" for node, address in remote.items())
            + ". Check those addresses, and that an amplifier machine has a driver in emg:=. "
            "For a console alone there is `arm-support console`."
        )
    if "recorder" in here and not config[RigSettings].record:
        raise ArmSupportError("This machine is to record. Add record:=FOLDER.")
    return Layout(controls, tuple(remote), here, peers)
