import csv

import numpy as np
import pytest

from arm_support.errors import ArmSupportError
from arm_support.storage.formats.units import METRES
from arm_support.storage.tables import SECONDS, read_columns, write_csv

UNITS = {"t": SECONDS, "x": METRES, "y": METRES}
CLEAN = "t,x,y\n0,0.1,-0.2\n0.01,0.125,0.3\n"


def read(tmp_path, content):
    path = tmp_path / "movement.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return np.array(read_columns(path, UNITS))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.encode("utf-16-le"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", "  "),
        ("Übung 3\n\n" + CLEAN + ",,\n\n").encode("cp1252"),
        'note,"Y", X ,Time\n"a, b",-0.2,"0,1",0\n,0.3,0.125,0.01',
        "t (ms),x [mm],y_cm\n0,100,-20\n10,125,30\n",
        "t,x,y\nms,mm,m\n0,100,-0.2\n10,125,0.3\n",
        "# t x y\n0 0.1 -0.2\n0.01 0.125 0.3\n",
    ],
)
def test_a_table_reads_alike_however_it_was_saved(tmp_path, content):
    assert read(tmp_path, content) == pytest.approx(
        np.array([[0, 0.01], [0.1, 0.125], [-0.2, 0.3]])
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no header"),
        ("t,x,y\n", "no numbers"),
        (CLEAN + "0.02,,0.3\n", "line 4: x is ''"),
        (CLEAN + "0.02,NaN,0.3\n", "line 4: x is 'NaN'"),
        (CLEAN + "#DIV/0!,0.1,0.3\n", "line 4: t is '#DIV/0!'"),
        ("t,x,y\n0,01,0,1,0,2\n", "decimal commas"),
        ("t,x,x,y\n0,1,2,3\n", "more than one column x"),
        ("t,x (in),y\n0,1,2\n", "'in'"),
        (b"\x89PNG\x00\x00", "not a text file"),
        ("t,x,y\n0,1,2\n10,1,2\n", "recording_time_unit"),
        (CLEAN + "0.02,0,0\n0.01,0,0\n", "line 5: the time goes back"),
        (CLEAN + "0.02,0,0\n5,0,0\n", "line 5: a gap of 4.98 s"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, content, message):
    with pytest.raises(ArmSupportError, match=message):
        read(tmp_path, content)


def test_rounded_times_are_spread_evenly_again(tmp_path):
    times, _, _ = read(tmp_path, "t,x,y\n" + "".join(f"{i / 250:.2f},0,0\n" for i in range(500)))
    assert times == pytest.approx(np.arange(500) / 250)


def test_text_is_never_a_formula_and_numbers_stay_numbers(tmp_path):
    write_csv(tmp_path / "out.csv", ["a", "b", "c"], [["=1+1", -2.5, 'x,"y"']])
    assert list(csv.reader((tmp_path / "out.csv").read_text().splitlines()))[1] == [
        "'=1+1",
        "-2.5",
        'x,"y"',
    ]
