"""A mode in one folder outside the package is found, simulated and reported on."""

import math
import os
import re
from pathlib import Path

import pytest

from arm_support.storage.profile import PROFILE_NAME, read_profile

from helpers import arm_support, read_metrics

HERE = Path(__file__).parent


@pytest.fixture
def installed(tmp_path):
    """The environment of a command, as if pip had installed this folder."""
    group, entries = re.search(
        r'(?s)entry-points\."(.*?)"\]\n(.*)', (HERE / "pyproject.toml").read_text("utf-8")
    ).groups()
    (info := tmp_path / "scaled_force-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: scaled_force\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(f"[{group}]\n" + entries.replace('"', ""))
    folders = [str(tmp_path), str(HERE), *filter(None, [os.getenv("PYTHONPATH")])]
    return os.environ | {"PYTHONPATH": os.pathsep.join(folders)}


def test_it_is_simulated_to_a_report(installed, tmp_path):
    out, full_intent, mass, damping = tmp_path / "out", 2.0, 12.0, 10.0
    given = [f"full_intent:={full_intent}", f"mass:={mass}", f"damping:={damping}"]
    result = arm_support(
        "simulate", "scaled", "--participant", "brooke4", "--out", out, *given, env=installed
    )
    assert (result.returncode, result.stderr) == (0, "")
    assert float(read_profile(out / PROFILE_NAME).entries["strongest_push"]) == pytest.approx(22)
    # M dv/dt + D v = F, after 2 s at half strength; a control cycle more or less is 0.16 %.
    speed = 0.5 * full_intent / damping * (1 - math.exp(-2.0 * damping / mass))
    (row,) = read_metrics(out)
    assert float(row["top_speed"]) == pytest.approx(speed, rel=0.004)
    page = (out / "report.html").read_text("utf-8")
    assert "Gliding" in page and "full_intent (N)" in page


@pytest.mark.slow
def test_its_setting_is_checked_like_ours(installed, tmp_path):
    result = arm_support("simulate", "scaled", "--out", tmp_path, "full_intent:=9", env=installed)
    assert result.returncode == 1 and "from 0.1 to 5 N" in result.stderr
