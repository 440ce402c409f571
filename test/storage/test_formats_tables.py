"""Plain tables. Every variant is written from the same known samples."""

import numpy as np
import openpyxl
import pytest

from arm_support.errors import ArmSupportError
from arm_support.storage.formats import columns
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.recordings import read_channels, read_with_notes

MILLIVOLTS = np.random.default_rng(1).normal(size=(200, 2)).round(4)
HEADER = "time (s),biceps (mV),triceps (mV)"


def table(header=HEADER, time=lambda i: f"{i / 2000:.4f}", scale=1, skip=()):
    rows = [
        ",".join([*([time(i)] if time else []), *(f"{scale * each:.4f}" for each in row)])
        for i, row in enumerate(MILLIVOLTS)
        if i not in skip
    ]
    return "\n".join([header, *rows]) + "\n"


def with_line(number, line):
    lines = table().split("\n")
    lines[number - 1] = line
    return "\n".join(lines)


def german(text):
    return text.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "emg.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        named = {f"recording_{name}": value for name, value in options.items()}
        return read_channels(path, ReadingSettings(**named))

    return read


def assert_clean(channels):
    assert [each.name.lower() for each in channels] == ["biceps", "triceps"]
    assert {(each.unit, each.rate_hz) for each in channels} == {("V", 2000)}
    assert np.transpose([each.samples for each in channels]) == pytest.approx(MILLIVOLTS / 1000)


SAVED = {
    "clean": table(),
    "bom": table().encode("utf-8-sig"),
    "utf-16": table().replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "code page": table(HEADER.replace("mV", "µV"), scale=1000).encode("cp1252"),
    "greek mu": table(HEADER.replace("mV", "\u03bcV"), scale=1000),
    "semicolons": german(table()),
    "spaces": table().replace(",", "   "),
    "spaces and decimal commas": german(table()).replace(";", " "),
    "quotes": "\n".join('"' + line.replace(",", '","') + '"' for line in table().splitlines()),
    "capitals": table().upper(),
    "titles": "Trial 3,,\nAge,31\n2026\nSubject,P01,left\n\n" + table(),
    "excel's hint": "sep=;\n" + german(table()),
    "unit row": table("Time,biceps,triceps\n[ms],mV,mV", lambda i: f"{i / 2}"),
    "unit suffixes": table("time_ms,biceps_uV,triceps / uV", lambda i: f"{i / 2}", 1000),
    "unit in a title": table("Units: mV\nt,biceps,triceps"),
    "wrapped heading": table('t,"biceps\n(mV)","triceps\n(mV)"'),
    "commented header": table("# My first trial\n# t biceps(mV) triceps(mV)").replace(",", " "),
    "blank rows": table().replace("\n", "\n,,\n\n") + "End of export\n",
    "trailing columns": table().replace("\n", ",,\n"),
    "text column": table(f"note,{HEADER}", lambda i: f'"a, b",{i / 2000}'),
    "rounded stamps": table(time=lambda i: f"{(i + 0.5) / 2000:.3f}"),
    "late start": table(time=lambda i: f"{1234.5 + i / 2000:.4f}"),
    "epoch": table("timestamp,biceps_mV,triceps_mV", lambda i: f"{1.7e12 + i / 2:.1f}"),
    "midnight": table(
        time=lambda i: f"23:59:{59.95 + i / 2e3:.4f}" if i < 100 else f"0:00:{i / 2e3 - 0.05:07.4f}"
    ),
    "pandas index": table(f",{HEADER}", lambda i: f"{i},{i / 2000}"),
    "rate in a title": table("Sampling rate:,2 kHz\nSample,biceps (mV),triceps (mV)", str),
    "rate settles the unit": table("fs = 2000\nt,biceps (mV),triceps (mV)", lambda i: f"{i / 2}"),
}


@pytest.mark.parametrize("name", SAVED)
def test_a_table_reads_alike_however_it_was_saved(read, name):
    assert_clean(read(SAVED[name]))


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (table("biceps (mV),triceps (mV)", None), "no sampling rate", {"rate": 2000}),
        (table("Sample,biceps (mV),triceps (mV)", str), "no sampling rate", {"rate": 2000}),
        (table("k,biceps (mV),triceps (mV)", str), "no sampling rate", {"rate": 2000}),
        (table("time,biceps (mV),triceps (mV)", str), "counts samples", {"rate": 2000}),
        (table("t,biceps_mV,triceps_mV", lambda i: f"{i / 2}"), "0.5", {"time_unit": "ms"}),
        (table(time=lambda i: f"{i % 150 / 2000}"), "line 152: .* goes back", {"rate": 2000}),
        (table(time=lambda i: f"{(i + max(i - 90, 0) / 3) / 2e3}"), "off an even", {"rate": 2000}),
    ],
    ids=range(7),
)
def test_what_is_left_open_names_the_option_that_settles_it(read, content, message, options):
    with pytest.raises(ArmSupportError, match=f"(?=.*{message}).*recording_{next(iter(options))}"):
        read(content)
    assert_clean(read(content, **options))


def test_a_missing_unit_is_not_invented(read):
    assert read(table("t,biceps,triceps"))[0].unit == ""
    assert_clean(read(table("t,biceps,triceps"), unit="mV"))


def test_a_bracket_that_is_no_unit_stays_in_the_name(read):
    names = [each.name for each in read(table("t,biceps (left),deltoid_m"))]
    assert names == ["biceps (left)", "deltoid_m"]


def test_another_code_page(read):
    content = table("t,Łokieć,b").encode("cp1250")
    assert read(content, encoding="cp1250")[0].name == "Łokieć"


@pytest.mark.parametrize(
    "content", ["t (ms);emg\n0;1.234\n1;998\n", "t;emg\n0,001;1.234\n0,002;998\n"]
)
def test_thousands_are_never_guessed(read, content):
    with pytest.raises(ArmSupportError, match=r"line 2: '1\.234'.*recording_decimal"):
        read(content)
    assert read(content, decimal="comma")[0].samples.tolist() == [1234, 998]


def test_thousands_that_show_themselves(read):
    (emg,) = read("t;emg\n0;1.234,5\n0,001;1.234\n0,002;1 234\n")
    assert emg.samples.tolist() == [1234.5, 1234, 1234]


@pytest.mark.parametrize("header", ["emg\n", ""])
def test_one_column_of_decimal_commas_is_not_two(read, header):
    content = header + "0,5\n-0,25\n1,75\n"
    with pytest.raises(ArmSupportError, match="recording_decimal"):
        read(content, rate=100)
    (emg,) = read(content, rate=100, decimal="comma")
    assert emg.samples.tolist() == [0.5, -0.25, 1.75]


@pytest.mark.parametrize("cell", ["", "NaN", "#DIV/0!", "inf", "0.5 mV"])
@pytest.mark.parametrize("line", [2, 52])
def test_a_bad_cell_is_named_or_marked(read, cell, line):
    content = with_line(line, f"{(line - 2) / 2000},{cell},0.5")
    with pytest.raises(ArmSupportError, match=f"line {line}: biceps is '{cell}'.*recording_gaps"):
        read(content)
    assert np.flatnonzero(np.isnan(read(content, gaps="nan")[0].samples)).tolist() == [line - 2]


@pytest.mark.parametrize("rate_hz", [1000, 2000])
@pytest.mark.parametrize("lost", [1, 30])
def test_lost_rows_are_named_or_filled(read, rate_hz, lost):
    content = table(time=lambda i: f"{i / rate_hz}", skip=range(70, 70 + lost))
    with pytest.raises(ArmSupportError, match=f"line 72: a gap of {lost} sample"):
        read(content)
    biceps, _ = read(content, gaps="interpolate")
    assert (biceps.rate_hz, len(biceps.samples)) == (rate_hz, 200)
    bridge = np.linspace(*MILLIVOLTS[[69, 70 + lost], 0], lost + 2) / 1000
    assert biceps.samples[69 : 71 + lost] == pytest.approx(bridge)


def test_a_counter_may_wrap_but_not_skip(read):
    header = "index,biceps (mV),triceps (mV)"
    assert_clean(read(table(header, lambda i: str(i % 16)), rate=2000))
    with pytest.raises(ArmSupportError, match="line 33: a gap of 2 samples"):
        read(table(header, lambda i: str(i % 16), skip=[31, 32]), rate=2000)


@pytest.mark.parametrize("rate_hz", [148.148, 666.7, 1111.11, 1259.259, 1925.926, 2048, 4370.4])
@pytest.mark.parametrize("form", ["{:.3f}", "{:.4f}", "{:.5g}"])
def test_the_rate_survives_rounded_stamps(read, rate_hz, form):
    (emg,) = read("t,emg\n" + "".join(form.format(i / rate_hz) + ",0.5\n" for i in range(3000)))
    assert len(emg.samples) == 3000 and emg.rate_hz == pytest.approx(rate_hz, rel=1e-4)


def test_a_slower_channel_has_its_own_time_or_its_own_rows(read):
    beside = [f"{i / 1000},1.5," + (f"{i / 100},2.5" if i < 10 else ",") for i in range(100)]
    among = [f"{i / 1000},1.5," + ("" if i % 10 else "2.5") for i in range(100)]
    for lines in (["t,emg,t,acc", *beside], ["t,emg,acc", *among]):
        found = [(each.name, each.rate_hz, len(each.samples)) for each in read("\n".join(lines))]
        assert found == [("emg", 1000, 100), ("acc", 100, 10)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("Fs: 1000 Hz\n" + HEADER), "states 1000 Hz.*runs at 2000 Hz"),
        (table(HEADER + "\ns,uV,mV"), "biceps in both mV and uV"),
        (with_line(9, "0.0035,0,5,0.1"), "line 9: there are more cells"),
        (with_line(9, "0.0035,0.1").replace(",", " "), "line 9"),
        (table() + "Total,1.5,2.5\n", "line 202: time is 'Total'"),
        ("1," * 200_000, "limit of 262,144 characters"),
    ],
    ids=range(6),
)
def test_contradictions_are_refused(read, content, message):
    with pytest.raises(ArmSupportError, match=message):
        read(content)


def test_a_gap_of_years_is_not_filled(read):
    with pytest.raises(ArmSupportError, match="over the limit"):
        read(table() + "1e9,0.5,0.5\n", gaps="nan")


@pytest.mark.parametrize("name", ["clean", "semicolons", "quotes", "trailing columns", "spaces"])
def test_tidy_tables_are_not_read_cell_by_cell(read, monkeypatch, name):
    monkeypatch.delattr(columns._Parser, "_by_cell")
    assert_clean(read(SAVED[name]))


def test_a_workbook_with_several_sheets(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "emg.xlsx"
    book.active.append(["Recorded on a Monday"])
    sheet = book.create_sheet("Trial 1")
    for row in [["Title"], [], HEADER.split(",")]:
        sheet.append([None, *row])
    for index, (biceps, triceps) in enumerate(MILLIVOLTS.tolist()):
        sheet.append([None, index / 2000, biceps, f"{triceps:.4f}".replace(".", ",")])
    book.save(path)
    channels, notes = read_with_notes(path)
    assert_clean(channels)
    assert "'Trial 1'" in notes[0]

    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(ArmSupportError, match=r"Trial 1, Trial 1 Copy\. Add recording_sheet"):
        read_channels(path)
    assert_clean(read_channels(path, ReadingSettings(recording_sheet="trial 1")))
