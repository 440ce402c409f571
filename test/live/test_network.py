"""Two hosts of the test's own making, joined by a cable and nothing else."""

import os
import subprocess
import sys

import pytest

from helpers import COMMAND, wait_for
from outsider import Graph

pytestmark = pytest.mark.graph

LISTENER = """
import sys, time, rclpy
from arm_support.msg import State
rclpy.init()
node, heard = rclpy.create_node("colleague"), set()
for name in sys.argv[1:]:
    node.create_subscription(State, f"/{name}/state", lambda m, name=name: heard.add(name), 1)
while sys.argv[1] not in heard:
    rclpy.spin_once(node, timeout_sec=0.1)
until = time.monotonic() + 4  # over a period of DDS's announcements
while time.monotonic() < until:
    rclpy.spin_once(node, timeout_sec=0.1)
print(*heard)
"""


@pytest.fixture
def hosts():
    names = [f"arm{os.getpid()}{side}" for side in "ab"]

    def ip(line):
        subprocess.run(["ip", *line.split()], check=True, capture_output=True)

    try:
        ip(f"netns add {names[0]}")
    except (OSError, subprocess.CalledProcessError):
        pytest.skip("needs iproute2 and the right to make network namespaces")
    try:
        ip(f"netns add {names[1]}")
        ip(f"link add cable netns {names[0]} type veth peer name cable netns {names[1]}")
        for number, name in enumerate(names, 1):
            ip(f"-n {name} address add 192.0.2.{number}/24 dev cable")
            for line in ("link set lo up", "link set cable up", "route add default dev cable"):
                ip(f"-n {name} {line}")
        # Each has its own shared memory too, as separate computers do.
        private = ["sh", "-c", 'mount -t tmpfs none /dev/shm && exec "$@"', "sh"]
        yield [["ip", "netns", "exec", name, *private] for name in names]
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def test_the_lab_network_sees_only_a_graph_that_was_opened(hosts):
    rig, colleague = hosts
    sourced = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET", "ROS_STATIC_PEERS": "192.0.2.2"}
    options = {"starter": [*rig, *COMMAND, "run", "fnc"], "env": sourced}
    with Graph(None, **options) as closed, Graph(None, open_network=True, **options) as opened:
        wait_for(lambda: "enabled" in closed.output and "enabled" in opened.output, timeout=60)
        result = subprocess.run(
            [*colleague, sys.executable, "-c", LISTENER, opened.namespace, closed.namespace],
            env=os.environ | sourced | {"ROS_STATIC_PEERS": "192.0.2.1"},
            capture_output=True,
            text=True,
            timeout=60,
        )
    assert result.stdout.split() == [opened.namespace], result.stderr
