"""What `dts` adds to a report: the scores and figures of its trials, and the ratings."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from arm_support.analysis.cases import Case, grouped
from arm_support.analysis.figures import draw
from arm_support.analysis.page import Column, Page, columns_for
from arm_support.analysis.parameter_table import FILTERS, Titles, titles
from arm_support.analysis.report import FamilyReport, Section
from arm_support.analysis.statistics import median_of
from arm_support.control.mode import Mode
from arm_support.modes.dts import report_figures
from arm_support.modes.dts.scores import SETTLED_CYCLE, Scores, TrialSegment, read_segments
from arm_support.modes.dts.settings import SETTINGS

_HEADINGS = (
    ("Alone (EMG / T1)", ".2f"),
    ("To band (s)", ".1f"),
    ("To T1 (s)", ".1f"),
    ("In band (%)", ".1f"),
    ("Between T1 and T2 (%)", ".1f"),
    ("Settled (EMG / T1)", ".2f"),
    ("Peak force (N)", ".1f"),
)
_SCORES = columns_for(Scores._fields, _HEADINGS)
_BY_PORTION = (
    "Mean EMG and force while alone, after the robot has joined in, and in each cycle or from "
    "reaching T1."
)


def _main_parameters(mode: Mode, values: Mapping[str, Any]) -> Titles:
    gains = ("proportional_gain", "integral_gain", "derivative_gain")
    return titles(SETTINGS, *gains, "max_assist_force") | FILTERS


def add(page: Page, case: Case) -> None:
    if not (stretches := _stretches(case)):
        return
    page.heading("Elbow assistance and training")
    page.table(
        "elbow",
        [Column("trial", "Trial"), Column("muscle", "Muscle"), *_SCORES],
        [[each.task, each.muscle, *each.scores()] for each in stretches],
        "The band is the wanted side of T2: under it in compensation, over it in generation. "
        f"Times count from enabling. Shares and the settled EMG count from cycle {SETTLED_CYCLE}, "
        "or without cycles from reaching T1.",
        metrics=True,
    )
    for number, each in enumerate(stretches, 1):
        page.figure(
            f"elbow_{number}_{each.task[:24]}",
            draw(report_figures.time_series, each, simulated=case.simulated),
            "Grey: unassisted, or the force fades. The force is that commanded, towards flexion.",
        )
    tasks = grouped(stretches, lambda each: each.task)
    drawing = draw(report_figures.by_portion, tasks, simulated=case.simulated)
    page.figure("elbow_portions", drawing, _BY_PORTION)


def add_comparison(page: Page, cases: Sequence[Case]) -> None:
    """Add a chapter that compares the sessions with `dts` trials, real and simulated apart."""
    for simulated, alike in grouped(filter(_stretches, cases), lambda c: c.simulated).items():
        if len(alike) < 2:
            continue
        mark = " (simulated)" * simulated
        page.chapter(f"Elbow trials of {len(alike)} sessions{mark}", f"elbow{mark}", {})
        tasks = grouped((each for case in alike for each in _stretches(case)), lambda s: s.task)
        drawing = draw(report_figures.by_portion, tasks, simulated=simulated)
        page.figure("portions", drawing, f"{_BY_PORTION} A dot is a trial.")
        page.table(
            "medians",
            [Column("trial", "Trial"), Column("n", "n", "d"), *_SCORES],
            [[task, len(own), *_medians(own)] for task, own in tasks.items()],
            "Medians over the trials that have the value.",
        )
        ratings = [r for case in alike for each in case.sessions for r in each.journal.ratings]
        if statements := grouped(ratings, lambda r: (r.about, r.statement, r.lowest, r.highest)):
            page.table(
                "ratings",
                [
                    *(Column(key, key.title()) for key in ("about", "statement", "scale")),
                    *(Column("n", "n", "d"), Column("mean", "Mean", ".2f")),
                ],
                [
                    [about, text, f"{low} to {high}", len(own), np.mean([r.score for r in own])]
                    for (about, text, low, high), own in statements.items()
                ],
                "The participants' ratings.",
            )


@lru_cache(maxsize=256)
def _stretches(case: Case) -> list[TrialSegment]:
    return [each for trial in case.scored_bags("dts") for each in read_segments(trial)]


def _medians(stretches: Sequence[TrialSegment]) -> list[float | None]:
    columns = zip(*(each.scores() for each in stretches), strict=True)
    return [median_of(column) for column in columns]


REPORT = FamilyReport(_main_parameters, (Section(50, add, add_comparison),))
