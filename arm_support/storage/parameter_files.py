"""Reads ROS parameter files before a graph starts, so that a wrong name is refused in time."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from arm_support.errors import ArmSupportError, unknown
from arm_support.storage.text import read_yaml


def read_parameter_file(path: Path, nodes: Collection[str], namespace: str) -> dict[str, Any]:
    """Return the file's values by parameter name, with the sections of all nodes merged.

    As in ROS, a node's own section wins over a wildcard's, and other namespaces are skipped.
    """
    general: dict[str, Any] = {}
    specific: dict[str, Any] = {}
    sections = list(_sections(read_yaml(path), "", path))
    ours = [each for each in sections if _applies(each[0].rpartition("/")[0], namespace)]
    if not ours:
        raise ArmSupportError(
            f"{path} has nothing for the namespace '{namespace}'. Head its section with '/**:'."
        )
    for owner, values in ours:
        node = owner.rpartition("/")[2]
        if node not in ("*", "**", *nodes):
            raise ArmSupportError(f"{path}: {unknown('node', node, nodes)}")
        merged = specific if node in nodes else general
        for name, value in values.items():
            if merged.setdefault(name, value) != value:
                raise ArmSupportError(f"{path} gives '{name}' two values. Keep one.")
    return general | specific


def _applies(pattern: str, namespace: str) -> bool:
    return pattern.strip("/") in ("", "*", "**", namespace.strip("/"))


def _sections(tree: dict[str, Any], owner: str, path: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    for key, value in tree.items():
        if key == "ros__parameters" and owner and (isinstance(value, dict) or value == ""):
            yield owner, value or {}
        elif isinstance(value, dict):
            yield from _sections(value, f"{owner}/{key.strip('/')}", path)
        else:
            raise ArmSupportError(
                f"{path}: '{key}' stands outside a parameter section. "
                "Indent it under '/**:' and 'ros__parameters:'."
            )
