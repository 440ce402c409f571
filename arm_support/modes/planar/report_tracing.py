"""The report's sections on line tracing: each case's results, and a comparison of cases."""

from collections.abc import Mapping, Sequence

from arm_support.analysis.cases import METRICS, Case, bag_name, grouped
from arm_support.analysis.figures import draw
from arm_support.analysis.page import Column, Page
from arm_support.analysis.statistics import LEVEL, Comparison, compare, summarise
from arm_support.analysis.trials import UNKNOWN, Trial
from arm_support.modes.planar import report_plane_figures as plane_figures
from arm_support.modes.planar import report_score_figures as score_figures
from arm_support.modes.planar.spec import Planar

_PLANAR = [mode.name for mode in Planar.MODES]
_METRIC, _MODE, _N = Column("metric", "Metric"), Column("mode", "Mode"), Column("n", "n", "d")
_SUMMARY = (
    Column("mean", "Mean", ".2f"),
    Column("sd", "SD", ".2f"),
    Column("median", "Median", ".2f"),
    Column("lower_quartile", "Lower quartile", ".2f"),
    Column("upper_quartile", "Upper quartile", ".2f"),
)
_FRIEDMAN = (
    _METRIC,
    Column("modes", "Modes"),
    Column("blocks", "Blocks", "d"),
    Column("df", "df", "d"),
    Column("chi_squared", "χ²", ".2f"),
    Column("p", "p", "p"),
    Column("result", "Result"),
)
_RANK_SUM = (
    _METRIC,
    Column("pair", "Pair"),
    Column("median_difference", "Δ median", "+.2f"),
    Column("w", "W", "g"),
    Column("p", "p", "p"),
    Column("corrected_p", "Corrected p", "p"),
    Column("method", "Method"),
    Column("result", "Result"),
)
_WHICH = (_MODE, Column("repetition", "Repetition", "d"), Column("line", "Line", "d"))


def planar_trials(case: Case) -> list[Trial]:
    """Return the trials in the table's plane. A bag that names no mode is one if it has poses."""
    return [
        each
        for each in case.trials
        if (each.mode in _PLANAR and (each.movements or not each.in_space))
        or (each.mode == UNKNOWN and len(each.positions))
    ]


def add(page: Page, case: Case) -> None:
    if not planar_trials(case):
        return
    page.heading("Movements")
    if case.by_mode:
        page.text(_extent(case))
        page.figure(
            "traces",
            draw(plane_figures.traces, case, simulated=case.simulated),
            "Paths of the cuff. Dashed: the numbered lines, from home to the passive limit.",
        )
        page.figure(
            "completion",
            draw(score_figures.completion, case, simulated=case.simulated),
            "Progress along the line, from setting off to the furthest point.",
        )
        page.figure(
            "area",
            draw(plane_figures.reached_areas, case, simulated=case.simulated),
            "Reachable area: the convex hull of each mode's paths.",
        )
    else:
        _add_free_paths(page, case)
    if (profile := case.profile) and profile.stiffness:
        simulated = case.simulated or profile.simulated
        page.figure(
            "stiffness",
            draw(
                plane_figures.stiffness_field, profile.stiffness, profile.lines, simulated=simulated
            ),
            "The force of the relaxed arm on the cuff, as the sweep measured it.",
        )
    if case.by_mode:
        _add_metrics(page, case)
        _add_attempts(page, case)


def add_comparison(page: Page, everyone: Sequence[Case]) -> None:
    cases = {number: case for number, case in enumerate(everyone, 1) if case.by_mode}
    if len(cases) < 2:
        return
    page.chapter("Sessions and participants compared", "comparison", {})
    page.text(
        "Each session is summarised by itself. Nothing is pooled or tested across sessions: "
        "movements of one person are no independent sample of people."
    )
    simulated = any(case.simulated for case in cases.values())
    page.figure(
        "metrics",
        draw(score_figures.side_by_side, everyone[0].modes, cases, simulated=simulated),
        "Median and interquartile range, for each session, numbered as in this report.",
    )
    rows = [
        [
            f"{number}. {case.title}",
            case.simulated,
            case.modes.title(mode),
            len(attempts),
            *(summarise(list(case.samples(each)[mode].values())).median for each in METRICS),
            case.area_cm2(mode),
        ]
        for number, case in cases.items()
        for mode, attempts in case.by_mode.items()
    ]
    columns = [Column("session", "Session"), Column("simulated", "Simulated"), _MODE, _N]
    columns += [Column(f"median_{key}", heading, ".2f") for key, heading in METRICS.items()]
    columns += [Column("area_cm2", "Area (cm²)", ".0f")]
    page.table("medians", columns, rows, "Medians over n movements, and the reachable area.")


def _extent(case: Case) -> str:
    modes = case.by_mode if UNKNOWN in case.by_mode else dict.fromkeys([*_PLANAR, *case.by_mode])
    counts = [f"{case.modes.title(mode)} {len(case.by_mode.get(mode, ()))}" for mode in modes]
    counted = [each for own in case.by_mode.values() for each in own]
    text = f"Movements scored, after Lobo-Prat et al. (2017): {', '.join(counts)}."
    if unfinished := sum(not each.movement.finished for each in counted):
        text += f" Of these, {unfinished} did not finish; each is scored as far as it got."
    return text


def _add_free_paths(page: Page, case: Case) -> None:
    page.text("No line was traced, so nothing is scored.")
    moved = [each for each in planar_trials(case) if each.kind == "trials" and len(each.positions)]
    by_mode = grouped(moved, lambda each: each.mode)
    if paths := {mode: [each.positions for each in own] for mode, own in by_mode.items()}:
        drawing = draw(plane_figures.free_paths, case.modes, paths, simulated=case.simulated)
        page.figure("paths", drawing, "Paths of the cuff.")


def _add_metrics(page: Page, case: Case) -> None:
    comparisons = {key: result for key in METRICS if (result := compare(case.samples(key)))}
    page.heading("Performance")
    page.figure(
        "boxes",
        draw(score_figures.boxes, case, comparisons, simulated=case.simulated),
        "Median and quartiles. Whiskers reach the last value within 1.5 interquartile ranges; "
        "+ marks one beyond." + f" *: rank-sum test, corrected p<{LEVEL}." * bool(comparisons),
    )
    rows = [
        [heading, case.modes.title(mode), *summarise(list(own.values()))]
        for key, heading in METRICS.items()
        for mode, own in case.samples(key).items()
    ]
    caption = "The metrics over n movements."
    if any(each.value("sparc") is None for own in case.by_mode.values() for each in own):
        caption += " An attempt in which nothing moved has no smoothness."
    page.table("summary", (_METRIC, _MODE, _N, *_SUMMARY), rows, caption)
    if comparisons:
        _add_tests(page, case, comparisons)
    else:
        page.text("Nothing is tested: that takes two modes with at least two movements each.")


def _add_tests(page: Page, case: Case, comparisons: Mapping[str, Comparison]) -> None:
    page.heading("Differences between modes")
    text = (
        "The tests compare one person's movements, and say nothing about other people. They use "
        "only ranks, so a significant difference may be too small to matter: see Δ median."
    )
    for mode in case.by_mode:
        lacking = [k for k in METRICS if k not in comparisons or mode not in comparisons[k].modes]
        if lacking:
            which = "every test" if len(lacking) == len(METRICS) else "the tests of smoothness"
            text += f" {case.modes.title(mode)} is left out of {which}: too few values."
    page.text(text)
    rows: list[list[object]] = [
        [
            METRICS[key],
            ", ".join(map(case.modes.title, each.modes)),
            *each.friedman,
            _result(each.friedman.p) if each.friedman.blocks > 1 else "too few blocks",
        ]
        for key, each in comparisons.items()
    ]
    page.table(
        "friedman",
        _FRIEDMAN,
        rows,
        "Friedman's test. A block is one line in one repetition, and only blocks that are "
        "complete in all these modes are used. p is approximate, from the χ² distribution.",
    )
    rows = [
        [
            METRICS[key],
            f"{case.modes.title(pair.first)} vs {case.modes.title(pair.second)}",
            pair.difference,
            pair.test.w,
            pair.test.p,
            pair.corrected_p,
            "exact" if pair.test.exact else "approximate",
            _result(pair.corrected_p),
        ]
        for key, each in comparisons.items()
        for pair in each.pairs
    ]
    page.table(
        "rank_sum",
        _RANK_SUM,
        rows,
        "Two-sided Wilcoxon rank-sum tests on all movements. Bonferroni's correction multiplies "
        f"p by the metric's number of pairs; the level is {LEVEL}. "
        "Δ median is the first mode's median less the second's.",
    )


def _result(p: float | None) -> str:
    return "all tied" if p is None else "significant" if p < LEVEL else "not significant"


def _add_attempts(page: Page, case: Case) -> None:
    counted = [each for own in case.by_mode.values() for each in own]
    scored = {each.movement for each in counted}
    attempts = [each for session in case.sessions for each in session.attempts]
    tail = (Column("finished", "Finished"), Column("bag", "Bag"))
    rows = [
        [
            case.modes.title(each.trial.mode),
            *each.block,
            each.movement.finished,
            bag_name(each.trial),
        ]
        for each in attempts
        if each.movement not in scored
    ]
    if rows:
        caption = "Attempts that are not scored, because another at the same line counts."
        page.table("superseded", (*_WHICH, *tail), rows, caption)
    columns = [Column(key, heading, ".2f") for key, heading in METRICS.items()]
    rows = [
        [
            case.modes.title(each.trial.mode),
            *each.block,
            *map(each.value, METRICS),
            each.movement.finished,
            bag_name(each.trial),
        ]
        for each in counted
    ]
    with page.folded("Every movement"):
        page.table("movements", (*_WHICH, *columns, *tail), rows, "The movements that are scored.")
