"""Needs a ROS installation with rqt, in which this package is built."""

import os
import subprocess
import sys
from importlib.util import find_spec

import pytest


@pytest.mark.skipif(not find_spec("rqt_gui"), reason="needs rqt, which pip does not have")
def test_rqt_finds_the_plugin(tmp_path):
    listed = subprocess.run(
        [sys.executable, "-m", "rqt_gui.main", "--force-discover", "--list-plugins"],
        env={**os.environ, "QT_QPA_PLATFORM": "offscreen", "XDG_CONFIG_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "arm_support.console.plugin.ConsolePlugin" in listed.stdout, listed.stderr
