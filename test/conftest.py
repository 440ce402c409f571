import gc
import os
import platform
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from arm_support.graphs.runner import why_no_ros

from helpers import in_real_time

ROOT = Path(__file__).parent.parent
pytest_plugins = ["pytester", "repeats"]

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


def pytest_runtest_setup(item):
    if item.get_closest_marker("graph") and (reason := why_no_ros()):
        if os.environ.get("CI") and sys.platform == "linux" and platform.machine() == "x86_64":
            pytest.fail(f"graph tests must run here, but {reason}")
        pytest.skip(reason)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    """Collect garbage only between tests in real time: it holds the stand-ins up for 0.2 s."""
    if not in_real_time(item):
        return (yield)
    gc.collect()
    gc.freeze()  # so the next collection is short, for a module's graph may still run
    gc.disable()
    try:
        return (yield)
    finally:
        gc.enable()


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("ARM_SUPPORT_TEST_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip(f"no recordings in {folder}; set ARM_SUPPORT_TEST_DATA")
    return folder
