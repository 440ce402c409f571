import json
import os
import subprocess
import sys

import pytest

from helpers import arm_support

DRIVER = """
import time
from dataclasses import dataclass
import numpy as np
from arm_support.devices.interfaces import ForceSensor
from arm_support.parameters import Settings, parameter

@dataclass(frozen=True)
class Load(Settings):
    my_load: float = parameter(1.0, "What it reads", "N", 0, 9)

class Mine(ForceSensor):
    SETTINGS = (Load,)
    rate_hz = 100.0
    def __init__(self, values): self.load = Load.pick(values).my_load
    def open(self): pass
    def start(self): pass
    def close(self): pass
    def read(self):
        time.sleep(0.01)
        return np.array([[self.load, 0, 0, 0, 0, 0]])
"""


@pytest.mark.slow
def test_another_package_adds_a_driver_with_its_own_parameters(tmp_path):
    (tmp_path / "mine.py").write_text(DRIVER)
    info = tmp_path / "mine-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: mine\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[arm_support.ft]\nmine = mine:Mine\n")
    env = {
        **os.environ,
        "PYTHONPATH": os.pathsep.join([str(tmp_path), os.getenv("PYTHONPATH", "")]),
    }

    result = arm_support("doctor", "--json", "ft:=mine", "my_load:=7", env=env)
    assert "at 7.0 N" in json.loads(result.stdout)["findings"][-1]["text"]
    assert "from 0 to 9 N" in arm_support("doctor", "ft:=mine", "my_load:=10", env=env).stderr


def test_what_every_starter_loads_of_drivers_and_storage_is_light():
    code = (
        "import sys, arm_support.modes.force3d.files, arm_support.messages.conversions\n"
        "from arm_support.devices.registry import built_in_drivers\n"
        "built_in_drivers(); print(*sys.modules)"
    )
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    heavy = {
        "scipy",
        "matplotlib",
        "sklearn",
        "rosbags",
        "h5py",
        "arm_support.storage.formats.grid",
    }
    heavy |= {"rtde_control", "franky", "pyfirmata2", "pynetft", "nidaqmx", "pylsl", "pyomyo"}
    assert "arm_support.devices.replay" in loaded and not loaded & heavy
