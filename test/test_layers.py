import ast
import xml.etree.ElementTree as ET

import pytest

import arm_support

from helpers import ROOT

BASE = ["__version__", "arrays", "cues", "errors", "parameters", "problems", "resources"]
PURE = ["signals", "control", "decoding", "simulation"]
WITHOUT_ROS = [*PURE, "storage", "devices", "protocols", "analysis"]
LAYERS = [*WITHOUT_ROS, "nodes", "graphs", "console", "cli"]
ROS = {"rclpy", "launch", "launch_ros", "std_srvs", "rcl_interfaces", "arm_support.msg"}


def imports(layer):
    for path in (ROOT / "arm_support" / layer).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, path
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_every_folder_is_a_layer():
    folders = {each.parent.name for each in ROOT.glob("arm_support/*/__init__.py")}
    assert folders - {"msg", "srv"} == set(LAYERS)


@pytest.mark.parametrize("layer", LAYERS)
def test_a_layer_imports_only_earlier_ones(layer):
    allowed = BASE + LAYERS[: LAYERS.index(layer) + 1]
    allowed += [] if layer in WITHOUT_ROS else ["msg", "srv"]
    ours = {name.split(".")[1] for name in imports(layer) if name.startswith("arm_support.")}
    assert ours <= set(allowed)


@pytest.mark.parametrize("layer", WITHOUT_ROS)
def test_the_lower_layers_know_no_ros_and_the_blocks_no_clock_file_or_socket(layer):
    roots = {name.split(".")[0] for name in imports(layer)}
    assert not roots & ROS and not any(root.endswith("_msgs") for root in roots)
    assert "pickle" not in roots
    if layer in PURE:
        assert not roots & {"time", "datetime", "os", "pathlib", "socket", "threading", "random"}


def test_ros_and_pip_agree_on_the_version():
    assert ET.parse(ROOT / "package.xml").findtext("version") == arm_support.__version__
