"""Resolves machine names and finds the interface to them. Only a name look-up sends packets."""

import ipaddress
import socket

from arm_support.errors import ArmSupportError

_ANY_PORT = 9


def address_of(machine: str) -> str:
    try:
        address = socket.gethostbyname(machine)
    except (OSError, UnicodeError):
        raise ArmSupportError(
            f"The machine '{machine}' is unknown. Give its IPv4 address, or a name in /etc/hosts."
        ) from None
    parsed = ipaddress.ip_address(address)
    if parsed.is_multicast or parsed.is_unspecified or parsed.is_reserved:
        raise ArmSupportError(f"'{machine}' is no single machine. Give one's own address.")
    return address


def is_local(address: str) -> bool:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        try:
            probe.connect((address, _ANY_PORT))
        except OSError:
            return False
        return address.startswith("127.") or probe.getsockname()[0] == address


def local_address_for(address: str) -> str:
    """Return this machine's address on the network of `address`; raise if a router lies between."""
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        # With the direct cable out, a way by a router would open the graph to the whole campus.
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_DONTROUTE, True)
        try:
            probe.connect((address, _ANY_PORT))
        except OSError:
            raise ArmSupportError(
                f"{address} is on none of this machine's own networks. Check the cable and the "
                "address. Across a router, use open_network:=true and set up DDS yourself."
            ) from None
        return str(probe.getsockname()[0])
