"""Which failures get another attempt. To a watcher, being stopped is a stall of the machine."""

from helpers import ROOT

TESTS = """
import signal, time
from collections import Counter
import pytest
import repeats

attempts = Counter()

@pytest.fixture(scope="module")
def graph():
    attempts["graph"] += 1

def stall(request):
    watcher = request.config.stash[repeats.STALLS].watchers[0]
    watcher.send_signal(signal.SIGSTOP)
    time.sleep(0.3)
    watcher.send_signal(signal.SIGCONT)
    time.sleep(0.05)

def attempt(name):
    attempts[name] += 1
    with open("attempts", "a") as file:
        print(name, file=file)
    return attempts[name]

def test_stalled_once(request, graph):
    if attempt("stalled_once") == 1:
        stall(request)
        assert False
    assert attempts["graph"] == 2

def test_stalled_and_good(request):
    attempt("stalled_and_good")
    stall(request)

def test_flaky():
    assert attempt("flaky") > 1

def test_stalled_then_flaky(request):
    if (number := attempt("stalled_then_flaky")) == 1:
        stall(request)
    assert number > 2

def test_always_stalled(request):
    attempt("always_stalled")
    stall(request)
    assert False
"""


def test_only_a_failure_during_a_stall_and_in_real_time_is_repeated(pytester, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "test"))
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    offline = TESTS[: TESTS.index("def test_")]
    offline += "def test_it(request):\n    attempt('offline')\n    stall(request)\n    assert 0\n"
    pytester.makepyfile(**{"live/test_a": TESTS, "other/test_b": offline})
    result = pytester.runpytest_subprocess("-p", "repeats")
    assert (pytester.path / "attempts").read_text().split() == [
        *["stalled_once"] * 2,
        "stalled_and_good",
        "flaky",
        *["stalled_then_flaky"] * 2,
        *["always_stalled"] * 3,
        "offline",
    ]
    result.assert_outcomes(passed=2, failed=4)
    listed = [line.split() for line in result.outlines if line.startswith("REPEATED")]
    assert sorted(words[1].partition("::test_")[2] for words in listed) == [
        *["always_stalled:"] * 2,
        "stalled_once:",
        "stalled_then_flaky:",
    ]
    assert all(float(words[5]) >= 280 and words[6] == "ms," for words in listed)
