"""report.html, one page that needs no other file; metrics.csv; figures/ and tables/."""

from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path

from arm_support import __version__
from arm_support.analysis.cases import METRICS, Case, gather
from arm_support.analysis.page import Page
from arm_support.analysis.parameter_table import add_parameters
from arm_support.analysis.trials import UNKNOWN, read_trials
from arm_support.storage.formats.settings import ReadingSettings
from arm_support.storage.tables import write_csv

# In the page's order. Each is a module section_NAME with `add(page: Page, case: Case) -> None`,
# which adds nothing if none of `case.trials` concerns it. It may also have
# `add_comparison(page: Page, cases: Sequence[Case]) -> None`, which begins its own chapter.
# That of a family names it in `FAMILY`, and has `main_parameters` for the table of parameters.
SECTIONS = (
    "modes.planar.report_tracing",
    "modes.myo.report",
    "modes.force3d.report",
    "analysis.section_space",
    "modes.dts.report",
    "modes.hand.report",
    "modes.planar.report_advice",
    "analysis.section_fatigue",
    "analysis.section_record",
)
COLUMNS = ("participant", "mode", "repetition", "line", *METRICS)
_CODE_IN_NAMES = 24  # characters


def write_report(paths: Iterable[Path], out: Path, options: ReadingSettings | None = None) -> Path:
    """`options` are for the recordings that are not bags."""
    cases = gather(read_trials(paths, options))
    page = _page(cases)
    out.mkdir(parents=True, exist_ok=True)
    _write_metrics(out / "metrics.csv", cases, page)
    page.write(out / "report.html")
    return out / "report.html"


def _write_metrics(path: Path, cases: Sequence[Case], page: Page) -> None:
    """Scripts rely on the columns of line tracing, so other scores come only in its absence."""
    rows = [
        [case.participant, mode, *each.block, *map(each.value, METRICS)]
        for case in cases
        for mode, attempts in case.by_mode.items()
        for each in attempts
    ]
    if rows or not page.metrics:
        write_csv(path, COLUMNS, rows)
    else:
        keys = list(dict.fromkeys(key for row in page.metrics for key in row))
        write_csv(path, keys, ([row.get(key) for key in keys] for row in page.metrics))


def _page(cases: Sequence[Case]) -> Page:
    page = Page("Arm support report")
    page.text(f"Written by arm_support {__version__}", "aside")
    if any(case.simulated for case in cases):
        page.text("This report holds simulated data.", "simulated")
    sections = [import_module(f"arm_support.{name}") for name in SECTIONS]
    by_family = {each.FAMILY: each.main_parameters for each in sections if hasattr(each, "FAMILY")}
    for section in sections:
        if hasattr(section, "add_comparison"):
            section.add_comparison(page, cases)
    for number, case in enumerate(cases, 1):
        code = case.name if case.participant == UNKNOWN else case.participant
        page.chapter(
            f"{number}. " * (len(cases) > 1) + case.title + " (simulated)" * case.simulated,
            # The number keeps apart codes that are the same once they are safe as file names.
            f"{number}_{code[:_CODE_IN_NAMES]}",
            {"participant": case.participant, "session": case.name, "simulated": case.simulated},
        )
        if len(case.sessions) > 1:
            page.text(
                f"These {len(case.sessions)} folders are simulations of one participant, each in "
                "another mode. They are compared as if they were one session."
            )
        for section in sections:
            section.add(page, case)
        add_parameters(page, case, by_family)
    return page
