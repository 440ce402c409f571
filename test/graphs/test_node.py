"""The executable `node` without a starter, up to where it would start its nodes."""

import subprocess
import sys

import pytest

PROBE = """
import sys
from arm_support.graphs import node_main
from arm_support.ros import discovery, process

def report(graph, nodes, *_):
    loaded = [name.split(".")[2] for name in sys.modules if name.endswith(".spec")]
    print(*loaded, *nodes, [word for word in sys.argv if word.startswith("mode:=")][-1])

discovery.confine_discovery, process.run_nodes = lambda peers: None, report
sys.exit(node_main.main())
"""


@pytest.mark.slow
@pytest.mark.graph
@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("controller", "planar controller mode:=fnc"),
        (
            "--family myo controller --ros-args -p mode:=myo_pattern",
            "myo controller mode:=myo_pattern",
        ),
    ],
)
def test_it_loads_only_its_family_and_has_a_default_mode(line, expected):
    printed = subprocess.check_output([sys.executable, "-c", PROBE, *line.split()], text=True)
    assert printed.strip() == expected
