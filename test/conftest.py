import os
import platform
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from arm_support.graphs.runner import why_no_ros

ROOT = Path(__file__).parent.parent
# Long and mostly waiting, so they run beside the other tests in real time.
SECOND_LANE = {"test_demo", "test_session"}
# These judge watchdogs and rates, so they come last, when that lane is empty.
DELICATE = {"devices", "test_console", "test_drivers", "test_faults", "test_kills"}

os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
os.environ.pop("ROS_STATIC_PEERS", None)
# Away from domain 0, where a real rig may be running on this machine.
os.environ["ROS_DOMAIN_ID"] = str(30 + os.getpid() % 60)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A lane for each of the three workers of `make test`."""
    items.sort(key=lambda item: bool(DELICATE & {item.path.stem, item.path.parent.name}))
    for item in items:
        lane = "offline"
        if in_real_time(item):
            lane = "second" if item.path.stem in SECOND_LANE else "first"
            # A machine that stalls for a second trips the real watchdogs. Reruns are listed.
            item.add_marker(pytest.mark.flaky(reruns=2))
        item.add_marker(pytest.mark.xdist_group(lane))


def in_real_time(item):
    return item.path.parent.name in ("live", "devices")


def pytest_runtest_setup(item):
    if "PYTEST_XDIST_WORKER" in os.environ and not in_real_time(item):
        os.nice(19)
    if item.get_closest_marker("graph") and (reason := why_no_ros()):
        if os.environ.get("CI") and sys.platform == "linux" and platform.machine() == "x86_64":
            pytest.fail(f"graph tests must run here, but {reason}")
        pytest.skip(reason)


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("ARM_SUPPORT_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no recordings in {folder}; set ARM_SUPPORT_TEST_DATA")
    return folder
