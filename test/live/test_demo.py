"""The same protocol on the live graph and in lockstep."""

import pytest

from arm_support.cli import demo, sessions
from arm_support.graphs.arguments import resolve
from arm_support.modes.files import load_profile
from arm_support.modes.planar.simulated_protocols import quick_protocol

from helpers import arm_support, read_bag, read_metrics

pytestmark = pytest.mark.graph


@pytest.mark.timeout(400)
def test_the_demo_agrees_with_lockstep(tmp_path):
    live, stepped = tmp_path / "live", tmp_path / "stepped"
    result = arm_support("demo", "--out", live)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "lockstep" not in result.stdout and "line 5 of 5" in result.stdout
    assert str(live / "report.html") in result.stdout and str(live / "trials") in result.stdout

    values = resolve(demo.MODE, demo.ARGUMENTS).values
    stepped.mkdir()
    sessions.in_lockstep(demo.MODE, values, quick_protocol(demo.MODE, 1), stepped, print)
    sessions.finish(stepped, print)

    def files(folder):
        return sorted(path.relative_to(folder) for path in folder.rglob("*"))

    assert files(live) == files(stepped)
    ours, theirs = (read_bag(folder / "trials/fsc_1").keys() for folder in (live, stepped))
    assert ours - {"health"} == theirs

    # The noise differs, for the two clocks tick at different moments.
    fields = [load_profile(each / "participant.yaml").stiffness.forces for each in (live, stepped)]
    assert abs(fields[0] - fields[1]).mean() < 0.1
    rows = read_metrics(live), read_metrics(stepped)
    assert len(rows[0]) == len(rows[1]) == 5
    for name, tolerance in (
        ("ptc_percent", 2),
        ("te_cm", 0.2),
        ("sparc", 0.4),
        ("speed_cm_s", 0.8),
    ):
        a, b = (sum(float(row[name]) for row in each) / 5 for each in rows)
        assert a == pytest.approx(b, abs=tolerance), name
