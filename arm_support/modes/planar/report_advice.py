"""The report's section "Which mode suits": the advice, and predicted against measured reach."""

from arm_support.analysis.cases import Case
from arm_support.analysis.figures import draw
from arm_support.analysis.page import Column, Page
from arm_support.modes.planar.advice import EASY_EFFORT, advise
from arm_support.modes.planar.report_plane_figures import predicted_areas
from arm_support.modes.planar.report_tracing import planar_trials

_COLUMNS = (
    Column("mode", "Mode"),
    Column("passive_cm2", "Passive range", ".0f"),
    Column("predicted_easy_cm2", "Predicted with ease", ".0f"),
    Column("predicted_utmost_cm2", "Predicted at most", ".0f"),
    Column("measured_cm2", "Measured", ".0f"),
)


def add(page: Page, case: Case) -> None:
    if case.profile is None or not planar_trials(case):
        return
    parameters = {each.mode: each.parameters for each in case.trials if each.provenance}
    advice = advise(case.profile, parameters)
    page.heading("Which mode suits")
    page.text(advice.verdict, "verdict")
    reasons = {mode: each.reason for mode, each in advice.prospects.items()}
    for mode, lacking in advice.missing.items():
        reasons[mode] = f"Not judged. Missing calibration: {', '.join(lacking)}."
    page.items(
        f"{case.modes.title(mode)}: {reasons[mode]}"
        for mode in sorted(reasons, key=case.modes.order)
    )
    page.text(
        "This is an estimate from the calibrations of a rested arm, not a clinical decision. It "
        "has not been validated with patients, and knows nothing of skill, comfort or preference.",
        "aside",
    )
    if not advice.prospects:
        return
    simulated = case.simulated or case.profile.simulated
    page.figure(
        "prediction",
        draw(predicted_areas, case, advice.prospects, simulated=simulated),
        f"Predicted reach. With ease: within {EASY_EFFORT:.0%} of maximal force, or by muscles "
        "with a good signal. At most: at maximal force, or by muscles with a usable signal.",
    )
    rows = []
    for mode in sorted(advice.prospects, key=case.modes.order):
        each = advice.prospects[mode]
        areas = [1e4 * each.area(), 1e4 * each.area(each.easy), 1e4 * each.area(each.utmost)]
        rows.append([case.modes.title(mode), *areas, case.area_cm2(mode)])
    page.table("areas", _COLUMNS, rows, "Reachable area in cm².")
