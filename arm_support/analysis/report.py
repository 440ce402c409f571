"""report.html, one page that needs no other file; metrics.csv; figures/ and tables/."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path

from arm_support import __version__
from arm_support.analysis.cases import METRICS, Case, gather
from arm_support.analysis.page import Page
from arm_support.analysis.section_tracing import add_comparison
from arm_support.analysis.trials import read_trials
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.tables import write_csv

# In the page's order. Each is a module section_NAME with `add(page: Page, case: Case) -> None`,
# which adds nothing if none of `case.trials` concerns it.
SECTIONS = (
    "tracing",
    "advice",
    "fatigue",
    "record",
)
COLUMNS = ("participant", "mode", "repetition", "line", *METRICS)
_CODE_IN_NAMES = 24  # characters


def write_report(paths: Iterable[Path], out: Path, options: ReadingSettings | None = None) -> Path:
    """`options` are for the recordings that are not bags."""
    cases = gather(read_trials(paths, options))
    rows = [
        [case.participant, mode, *each.block, *map(each.value, METRICS)]
        for case in cases
        for mode, attempts in case.by_mode.items()
        for each in attempts
    ]
    out.mkdir(parents=True, exist_ok=True)
    write_csv(out / "metrics.csv", COLUMNS, rows)
    _page(cases).write(out / "report.html")
    return out / "report.html"


def _page(cases: Sequence[Case]) -> Page:
    page = Page("Arm support report")
    page.text(f"Written by arm_support {__version__}", "aside")
    if any(case.simulated for case in cases):
        page.text("This report holds simulated data.", "simulated")
    numbered = dict(enumerate(cases, 1))
    traced = {number: case for number, case in numbered.items() if case.by_mode}
    if len(traced) > 1:
        page.chapter("Sessions and participants compared", "comparison", {})
        add_comparison(page, traced)
    for number, case in numbered.items():
        page.chapter(
            f"{number}. " * (len(cases) > 1) + case.title + " (simulated)" * case.simulated,
            # The number keeps apart codes that are the same once they are safe as file names.
            f"{number}_{case.participant[:_CODE_IN_NAMES]}",
            {"participant": case.participant, "session": case.name, "simulated": case.simulated},
        )
        if len(case.sessions) > 1:
            page.text(
                f"These {len(case.sessions)} folders are simulations of one participant, each in "
                "another mode. They are compared as if they were one session."
            )
        for name in SECTIONS:
            import_module(f"arm_support.analysis.section_{name}").add(page, case)
    return page
