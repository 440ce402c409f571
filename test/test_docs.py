"""The manual, held to the product."""

import re
import runpy
import shlex

import pytest

from arm_support.cli.main import _parse
from arm_support.control.modes import MODES
from arm_support.graphs.arguments import parse_assignments, resolve
from arm_support.problems import Cause
from arm_support.protocols.protocol_file import load_protocol, parse_protocol
from arm_support.storage.messages import TOPICS
from arm_support.storage.profile import profile_from_text
from arm_support.storage.text import parse_yaml

from faults import FAULTS
from helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_the_parameter_tables_are_current():
    assert page("parameters.md") == runpy.run_path(str(ROOT / "docs/parameters.py"))["page"]()


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    text = path.read_text(encoding="utf-8")
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        file = path.parent / target if target else path
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", file.read_text(encoding="utf-8"))
            assert anchor in [each.lower().replace(" ", "-") for each in headings]


def test_each_cause_and_injected_fault_has_its_hazard_and_each_named_test_exists():
    safety = page("safety.md")
    assert [each.value for each in Cause if f"`{each.value}`" not in safety] == []
    assert [each.name for each in FAULTS if f'"{each.name}"' not in safety] == []
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "test").rglob("*.py"))
    assert [
        name for name in re.findall(r"`(test_\w+)`", safety) if f"def {name}(" not in tests
    ] == []


def test_each_topic_and_mode_is_described():
    assert [topic for topic in TOPICS if f"| `{topic}` |" not in page("interfaces.md")] == []
    for mode in MODES:
        assert f"{mode}.launch.py" in PAGES[0].read_text(encoding="utf-8")
        assert (ROOT / "launch" / f"{mode}.launch.py").exists()


def test_the_first_commands_are_understood():
    commands = re.findall(r"`arm-support (.*?)`", page("getting-started.md"))
    assert len(commands) > 3
    for command in commands:
        arguments = _parse(shlex.split(command))
        resolve(MODES["semg"], parse_assignments(getattr(arguments, "assignments", [])))


def test_the_example_files_are_read():
    def example(name):
        return re.search(r"(?s)```yaml\n(.*?)```", page(name))[1]

    assert profile_from_text(example("interfaces.md"), "example").strength == (5.1, 4.8, 6, 5.5)
    assert (
        parse_protocol(parse_yaml(example("sessions.md"), "example")).steps[2].options["rows"] == 10
    )
    assert all(load_protocol(path).steps for path in ROOT.glob("config/protocols/*"))
    for path in ROOT.glob("config/rigs/*"):
        assert resolve(MODES["semg"], {"params": str(path)}).values["robot"] == "ur"
