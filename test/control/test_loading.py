"""A live node must start quickly, and must not stop to load a library once it runs."""

import subprocess
import sys

SCRIPT = """
import importlib, pathlib, sys
import numpy as np
from arm_support.modes.hand.features import effort_features, intention_features
from arm_support.decoding.armband import ArmbandRotation, RotationMonitor
from arm_support.control.workspace import Workspace

before = set(sys.modules)
windows, patterns = np.sin(np.arange(800.0) ** 2).reshape(1, 4, 200), 1 + 9 * np.eye(4, 6)
intention_features(windows), effort_features(windows, 200), Workspace.square(np.zeros(2), 1)
watch = RotationMonitor(patterns, np.ones(6), ArmbandRotation())
for _ in range(watch.WINDOWS):
    watch.see(patterns[0])
assert set(sys.modules) == before, set(sys.modules) - before

root = pathlib.Path(sys.modules["arm_support"].__file__).parent
for layer in ("signals", "control", "safety", "decoding", "simulation"):
    for path in (root / layer).rglob("[a-z]*.py"):
        if path.stem != "fatigue":  # for reports only
            importlib.import_module(".".join(path.relative_to(root.parent).with_suffix("").parts))
assert not (heavy := {"scipy", "sklearn", "matplotlib"} & set(sys.modules)), heavy
"""


def test_the_blocks_load_no_heavy_library_and_nothing_amid_a_stream():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
