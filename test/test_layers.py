"""The layout of docs/extending.md, held against the source."""

import ast
import re
import xml.etree.ElementTree as ET
from functools import cache

import pytest

import arm_support
from arm_support.modes.registry import all_modes

from helpers import ROOT

SOURCE = ROOT / "arm_support"
BASE = ["__version__", "arrays", "config", "cues", "errors", "parameters", "problems", "resources"]
PURE = ["signals", "control", "safety", "decoding", "simulation"]
LAYERS = [*PURE, "messages", "storage", "devices", "runtime", "components", "protocols"]
LAYERS += ["analysis", "replay", "ros", "console", "modes", "graphs", "cli"]
# rqt constructs the plugin, so nobody can hand it the registry.
LATE_IMPORTS = {"console/plugin.py": {"modes"}}
ROS = re.compile(
    r"(rclpy|rqt_\w+|launch|launch_ros|\w+_(msgs|srvs|interfaces)|arm_support\.(msg|srv))\b"
)
CLOCKS = {"time", "datetime"}
OUTSIDE_WORLD = {*CLOCKS, "os", "io", "pathlib", "shutil", "tempfile", "subprocess", "random"}
OUTSIDE_WORLD |= {"socket", "select", "threading"}
FAMILIES = {each.parent.name for each in SOURCE.glob("modes/*/spec.py")}
# Where a family's name means something else: the Myo armband, and a person's hand.
OTHER_MEANINGS = {"devices/registry.py": {"myo"}, "devices/myo.py": {"myo"}}
OTHER_MEANINGS |= {"simulation/participant.py": {"hand"}}


@cache
def files():
    """The syntax nodes of each file, by its path within the package."""
    paths = {path.relative_to(SOURCE).as_posix(): path for path in SOURCE.rglob("*.py")}
    return {
        name: list(ast.walk(ast.parse(path.read_text("utf-8"))))
        for name, path in paths.items()
        if not name.startswith(("msg/", "srv/"))
    }


@cache
def imports(file):
    found = []
    for node in files()[file]:
        if isinstance(node, ast.Import):
            found += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, file
            found += [f"{node.module}.{alias.name}" for alias in node.names]
    return found


def within(*folders):
    found = [file for file in files() if file.startswith(tuple(f"{each}/" for each in folders))]
    assert found
    return found


def offences(chosen, is_wrong):
    return [(file, name) for file in chosen for name in imports(file) if is_wrong(file, name)]


def root(name):
    return name.partition(".")[0]


def test_every_folder_is_a_layer_and_every_other_module_is_of_the_base():
    parts = {file.partition("/")[0].removesuffix(".py") for file in files()}
    assert parts - {"__init__"} == {*LAYERS, *BASE} - {"__version__"}


@pytest.mark.parametrize("layer", ["base", *LAYERS])
def test_a_layer_imports_only_earlier_ones(layer):
    chosen = [file for file in files() if "/" not in file] if layer == "base" else within(layer)
    allowed = {*BASE, "msg", "srv", *LAYERS[: ["base", *LAYERS].index(layer)]}

    def is_later(file, name):
        ours = root(name) == "arm_support" and "." in name
        return ours and name.split(".")[1] not in allowed | LATE_IMPORTS.get(file, set())

    assert offences(chosen, is_later) == []


@pytest.mark.parametrize("layer", PURE)
def test_the_maths_uses_no_clock_file_or_socket(layer):
    assert offences(within(layer), lambda _, name: root(name) in OUTSIDE_WORLD) == []
    for file in within(layer):
        assert "open" not in {node.id for node in files()[file] if isinstance(node, ast.Name)}, file


def test_only_the_adapters_import_ros():
    adapters = {*within("ros"), "console/plugin.py", "console/start.py", "graphs/launch_adapter.py"}
    assert offences(adapters, lambda _, name: ROS.match(name))
    assert offences(files().keys() - adapters, lambda _, name: ROS.match(name)) == []


def test_nothing_is_pickled():
    assert offences(files(), lambda _, name: root(name) == "pickle") == []


@pytest.mark.parametrize("family", sorted(FAMILIES))
def test_only_a_family_itself_imports_its_folder(family):
    others = files().keys() - set(within(f"modes/{family}"))
    assert (
        offences(others, lambda _, name: f"{name}.".startswith(f"arm_support.modes.{family}."))
        == []
    )


def test_no_string_or_identifier_outside_modes_names_a_mode_or_family():
    assert {mode.family for mode in all_modes().values()} == FAMILIES
    names = FAMILIES | all_modes().keys()
    found = {
        (file, word)
        for file in files().keys() - set(within("modes"))
        for node in files()[file]
        for field in ("value", "id", "attr", "name", "arg")
        if isinstance(word := getattr(node, field, None), str)
        and word.lower() in names - OTHER_MEANINGS.get(file, set())
    }
    assert found == set()


def test_components_and_steps_read_only_the_clock_that_they_are_given():
    chosen = within("components", "protocols", *(f"modes/{each}" for each in FAMILIES))
    assert offences(chosen, lambda _, name: root(name) in CLOCKS) == []
    threaded = offences(chosen, lambda _, name: root(name) == "threading")
    assert {file for file, _ in threaded} == {"components/sources.py"}
    for file in chosen:
        calls = [node.func for node in files()[file] if isinstance(node, ast.Call)]
        assert "Clock" not in {getattr(each, "id", "") for each in calls}, file


def test_ros_and_pip_agree_on_the_version():
    assert ET.parse(ROOT / "package.xml").findtext("version") == arm_support.__version__
