"""A mode's graph, described once: which nodes, in which processes, with which parameters."""

import atexit
import json
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from arm_support.control.geometry import TaskSettings
from arm_support.control.modes import MODES, Mode
from arm_support.control.workspace import frame_conflict
from arm_support.devices.registry import drivers, load_driver
from arm_support.devices.replay import Replay
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import resolve
from arm_support.graphs.families import FAMILIES
from arm_support.graphs.profiles import apply_profile, kept_profile, starting_profile, tuned
from arm_support.graphs.rules import check_rig
from arm_support.nodes.catalog import Wiring, driver_settings, node_settings
from arm_support.parameters import parameters_of
from arm_support.storage.profile import PROFILE_NAME, Profile, save_profile


@dataclass(frozen=True)
class Process:
    name: str
    arguments: list[str]  # of the executable `node`, or for a window of `arm-support`
    environment: dict[str, str]  # on top of the starter's


@dataclass(frozen=True)
class Graph:
    values: dict[str, Any]
    profile: Profile | None
    nodes: list[str]
    processes: list[Process]
    # They end with the graph, but the graph never ends with them.
    windows: list[Process]


def describe(
    mode: Mode,
    assignments: Mapping[str, str],
    say: Callable[[str], None],
    *,
    protocol_profile: Profile | None = None,
) -> Graph:
    """Refuses bad arguments before anything starts.

    With a `protocol_profile` a protocol leads: it calibrates, chooses among all the modes that
    the sensors allow, enables, and names the bags.
    """
    led_by_protocol = protocol_profile is not None
    arguments = resolve(mode, assignments)
    values = arguments.values
    family = FAMILIES[mode.family]
    family.complete(mode, arguments, led_by_protocol)
    values["auto_start"] &= not led_by_protocol
    check_rig(mode, values)
    _check_devices(mode, values)
    profile = protocol_profile or starting_profile(mode, arguments, say)
    if profile:
        apply_profile(profile, arguments)
        values |= tuned(mode, profile, arguments)
    family.check_profile(mode, values, profile)
    if profile and not led_by_protocol:  # which may be about to measure the range anew
        _check_frame(mode, values, profile)
    if profile and profile.lines:
        values["sim_start"] = tuple(profile.lines.home.tolist())
    if profile and profile.heights:
        values["sim_height"] = profile.heights.lowest
    if values["record"]:
        _prepare_folder(Path(values["record"]), None if led_by_protocol else profile)

    homes = _homes(mode, values, led_by_protocol)
    simulated = "sim" in (values["emg"], values["ft"], values["robot"])
    wiring = Wiring(
        mode=mode.name,
        nodes=tuple(homes),
        profile=str(_private_copy(profile)) if profile else "",
        kept_profile=kept_profile(values, led_by_protocol) if profile else "",
        person=family.person(values["participant"], profile.code if profile else "").name,
        first_bag="" if led_by_protocol else f"trials/{mode.name}",
        provenance=json.dumps({"simulated": simulated, "parameters": values}),
    )
    processes = [
        _process(name, [node for node in homes if homes[node] == name], values | vars(wiring))
        for name in dict.fromkeys(homes.values())
    ]
    windows = [_window(name, values) for name in ("console", "plot") if values[name]]
    return Graph(values, profile, list(homes), processes, windows)


def _window(name: str, values: Mapping[str, Any]) -> Process:
    arguments = ["console", *["--plot"] * (name == "plot"), "--starter", str(os.getpid())]
    arguments += [f"{key}:={values[key]}" for key in ("namespace", "open_network")]
    return Process(name, arguments, {})


def _homes(mode: Mode, values: Mapping[str, Any], every_mode: bool) -> dict[str, str]:
    """Each node of the graph, with the name of its process."""
    emg, ft = values["emg"], values["ft"]
    homes = {
        f"{kind}_source": f"{kind}_source"
        for kind in ("emg", "ft")
        if values[kind] in drivers(kind)
    }
    homes |= FAMILIES[mode.family].homes(mode, values, every_mode)
    if values["record"]:
        homes["recorder"] = "recorder"
    if not values["composed"]:
        homes = {node: node for node in homes}
    if emg == ft and "emg_source" in homes:
        homes["emg_source"] = homes["ft_source"] = emg  # one device cannot be opened twice
    return homes


def _process(name: str, nodes: list[str], values: Mapping[str, Any]) -> Process:
    family = MODES[values["mode"]].family
    groups = [group for node in nodes for group in node_settings(family, node)]
    groups += [group for node in nodes for group in driver_settings(family, node, values)]
    arguments = [*nodes, "--starter", str(os.getpid()), "--family", family]
    arguments += ["--open-network"] * values["open_network"]
    arguments += ["--ros-args", "-r", f"__ns:=/{values['namespace'].strip('/')}"]
    for key, declared in parameters_of(groups).items():
        if values[key] != declared.default and (key != "provenance" or "recorder" in nodes):
            # JSON is YAML in which text is always quoted, so a path stays a path.
            arguments += ["-p", f"{key}:={json.dumps(values[key], ensure_ascii=False)}"]
    local = {} if values["open_network"] else {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    return Process(name, arguments, local)


def _check_frame(mode: Mode, values: Mapping[str, Any], profile: Profile) -> None:
    minds = TaskSettings in node_settings(mode.family, "controller")
    if minds and (conflict := frame_conflict(profile.measured_in, TaskSettings.pick(values))):
        raise ArmSupportError(f"The task frame has changed: {conflict}.")


def _check_devices(mode: Mode, values: Mapping[str, Any]) -> None:
    robot, needed = values["robot"], FAMILIES[mode.family].ROBOT
    if robot not in ("sim", "external") and not issubclass(load_driver("robot", robot), needed):
        raise ArmSupportError(
            f"{mode.name} cannot drive robot:={robot}; it needs a {needed.__name__}. "
            "The mode's page in the manual names the robots."
        )
    for kind in ("emg", "ft", "robot"):
        if values[kind] in drivers(kind):
            load_driver(kind, values[kind])(values)
    if values["emg"] == "replay":
        FAMILIES[mode.family].check_replay(mode, values, Replay(values).load().format)


def _prepare_folder(folder: Path, profile: Profile | None) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        if profile and not (folder / PROFILE_NAME).exists():
            save_profile(profile, folder / PROFILE_NAME)
    except OSError as error:
        raise ArmSupportError(
            f"Cannot record into {folder}: {error.strerror}. Choose another folder."
        ) from None


def _private_copy(profile: Profile) -> Path:
    """So that every node reads the very profile that was checked."""
    folder = Path(tempfile.mkdtemp(prefix="arm_support_"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    save_profile(profile, folder / PROFILE_NAME)
    return folder / PROFILE_NAME
