import base64
import json
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

from arm_support.cli.main import main
from arm_support.storage.profile import Profile
from arm_support.storage.provenance import Provenance

from helpers import arm_support, read_metrics

# The command `arm-support`, with shorter lines to save time.
WITH_A_SHORT_REACH = """
from dataclasses import replace
from arm_support.cli.main import main
from arm_support.simulation.people import PEOPLE
PEOPLE["brooke4"] = replace(PEOPLE["brooke4"], reach=0.06, peak_stiffness_force=2)
raise SystemExit(main())
"""


@pytest.fixture(scope="module")
def no_ros(tmp_path_factory):
    """An environment as on a machine for which pip has no ROS."""
    folder = tmp_path_factory.mktemp("no_ros")
    absent = ["rclpy", "arm_support.msg", "arm_support.srv", "geometry_msgs", "std_msgs"]
    (folder / "sitecustomize.py").write_text(f"import sys\nsys.modules |= dict.fromkeys({absent})")
    return {**os.environ, "PYTHONPATH": os.pathsep.join([str(folder), os.getenv("PYTHONPATH", "")])}


@pytest.fixture(scope="module")
def session(tmp_path_factory, no_ros):
    folder = tmp_path_factory.mktemp("session")
    result = arm_support("demo", "--out", folder, env=no_ros)
    assert result.returncode == 0, result.stderr
    assert "lockstep instead of on the live graph" in result.stdout
    return folder


def test_a_session_folder(session):
    assert (session / "participant.yaml").exists()
    assert (session / "calibration/stiffness/metadata.yaml").exists()
    header = (session / "metrics.csv").read_text().splitlines()[0]
    assert header == "participant,mode,repetition,line,ptc_percent,te_cm,sparc,speed_cm_s"
    assert [row["line"] for row in read_metrics(session)] == list("12345")


def test_the_report_needs_no_other_file_and_says_simulated(session):
    page = (session / "report.html").read_text()
    sources = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert len(sources) == len(list(session.glob("figures/*.svg"))) >= 5
    assert all(each.startswith("data:") for each in sources)
    assert all(b"Simulated" in base64.b64decode(each.partition(",")[2]) for each in sources)
    assert f"{np.mean([float(row['te_cm']) for row in read_metrics(session)]):.2f}</td>" in page


def test_a_lone_bag_that_was_cut_short_is_reported(session, tmp_path):
    bag = shutil.copytree(session / "trials/fsc_1", tmp_path / "bag")
    (bag / "metadata.yaml").unlink()
    os.truncate(bag / "fsc_1_0.mcap", (bag / "fsc_1_0.mcap").stat().st_size * 2 // 3)
    assert main(["report", str(bag), str(bag), "--out", str(tmp_path)]) == 0
    assert read_metrics(tmp_path)[0] == read_metrics(session)[0]
    assert 1 < len(read_metrics(tmp_path)) < 5
    assert "cut short" in (tmp_path / "report.html").read_text()


def test_a_participant_code_stays_text(session, tmp_path, monkeypatch):
    code = "=<script>$x$</script>"
    hostile = Provenance("fsc", False, {}, Profile(code))
    monkeypatch.setattr(Provenance, "from_strings", lambda *_: hostile)
    assert main(["report", str(session / "trials"), "--out", str(tmp_path)]) == 0
    page = (tmp_path / "report.html").read_text()
    assert "<script>" not in page and "&lt;script&gt;" in page and "simulated data" not in page
    assert read_metrics(tmp_path)[0]["participant"] == "'" + code


def test_simulate_takes_a_participant_a_seed_and_parameters(tmp_path, no_ros):
    words = ["simulate", "fnc", "--participant", "brooke4", "--seed", 3, "--repetitions", 2]
    words += ["--out", tmp_path, "max_speed:=0.03"]
    command = [sys.executable, "-c", WITH_A_SHORT_REACH, *map(str, words)]
    result = subprocess.run(command, env=no_ros, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    rows = read_metrics(tmp_path)
    assert [(row["participant"], row["repetition"]) for row in rows[4:6]] == [
        ("brooke4", "1"),
        ("brooke4", "2"),
    ]
    assert max(float(row["speed_cm_s"]) for row in rows) <= 3


def test_metrics_of_a_line_to_the_left(tmp_path, capsys):
    rows = [f"{t:.2f},{-0.1 - 0.05 * t:.5f},0.005" for t in np.arange(0, 2.001, 0.01)]
    (tmp_path / "m.csv").write_text("\n".join(["t,x,y", *rows]))
    assert main(["metrics", str(tmp_path / "m.csv"), "--line", "-0.1,0,-0.3,0", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert result.pop("sparc") < -1
    assert result == pytest.approx({"ptc_percent": 50, "te_cm": 0.5, "speed_cm_s": 5})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate smeg --out {new}", "Did you mean 'semg'"),
        ("simulate fnc --participant brooke9 --out {new}", "simulated participant"),
        ("simulate fnc robot:=external --out {new}", "live graph"),
        ("simulate fnc --out {session}", "already holds a session"),
        ("simulate fnc --out {session}/metrics.csv/x", "Not a directory"),
        ("report {new} --out {new}", "There is no"),
        ("report {session}/metrics.csv --out {new}", "no MCAP"),
        ("report {session} --out {new} recording_rat:=9", "Did you mean 'recording_rate'"),
        ("report recording_rate:=9 --out {new}", "nothing to report"),
        ("train effort mains_hz:=60 --out {new}", "No recording is named"),
        ("metrics {session}/metrics.csv --line 0,0,1,1", "no header"),
        ("metrics {new} --line 0,0,1", "list of 4"),
    ],
)
def test_errors_are_one_line(line, message, session, tmp_path, capsys):
    assert main(line.format(new=tmp_path / "new", session=session).split()) == 1
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert not (tmp_path / "new").exists()


def test_run_without_ros_says_so(no_ros):
    result = arm_support("run", "fnc", env=no_ros)
    assert result.returncode == 1 and "needs ROS" in result.stderr
