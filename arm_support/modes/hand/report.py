"""What `hand` adds to a report, after Figs. 5 and 6 and Table 3 of Castiblanco et al. (2021)."""

from collections.abc import Mapping
from typing import Any

from matplotlib.figure import Figure

from arm_support.analysis.cases import Case
from arm_support.analysis.figures import FAINT, INK, WHOLE, draw, label
from arm_support.analysis.page import Column, Page, columns_for
from arm_support.analysis.parameter_table import FILTERS, Titles, titles
from arm_support.analysis.report import FamilyReport, Section
from arm_support.control.mode import Mode
from arm_support.devices.fingers import FINGERS
from arm_support.modes.hand.assistance import BORDERS, LEVELS, AssistanceSettings
from arm_support.modes.hand.kinematics import TOP_SPEED
from arm_support.modes.hand.scores import MM, FingerScores, SpeedScores, TrialSegment, read_segments

_SPEED_HEADINGS = (
    ("Assisted (s)", ".0f"),
    ("Decisions", "d"),
    ("Error cases", "d"),
    ("First speed (mm/s)", ".1f"),
    ("Last speed (mm/s)", ".1f"),
    ("Largest change (mm/s)", ".2f"),
)
_FINGER_HEADINGS = (
    ("Movements", "d"),
    *((f"{part} error (%)", ".1f") for part in ("Stroke", "Fingertip", "MCP", "PIP", "DIP")),
    ("Largest step (mm)", ".2f"),
    ("Largest joint step (rad)", ".3f"),
)
_TRIAL = Column("trial", "Trial")
_LEVEL_LOOKS = (("#D55E00", "^"), ("#009E73", "s"), ("#0072B2", "o"))
_MOST_POINTS, _MOST_FIGURES = 3000, 12


def _main_parameters(mode: Mode, values: Mapping[str, Any]) -> Titles:
    return titles([AssistanceSettings], "finger_min_speed", "finger_max_speed") | FILTERS


def add(page: Page, case: Case) -> None:
    stretches = [each for trial in case.scored_bags("hand") for each in read_segments(trial)]
    if not stretches:
        return
    page.heading("Hand assistance")
    page.table(
        "hand_speed",
        [_TRIAL, *columns_for(SpeedScores._fields, _SPEED_HEADINGS)],
        [[each.name, *each.speed_scores()] for each in stretches],
        "The speed is decided only while a finger moves, and only with an effort model. In an "
        "error case the memberships contradict each other, and the speed is held.",
        metrics=True,
    )
    page.table(
        "hand_tracking",
        [_TRIAL, Column("finger", "Finger"), *columns_for(FingerScores._fields, _FINGER_HEADINGS)],
        [
            [each.name, finger, *scores]
            for each in stretches
            for finger, scores in zip(FINGERS, each.finger_scores(), strict=True)
        ],
        "An error is the L2 norm of measured minus reference over that of the reference, while "
        "assisted. Joints and fingertips are computed from the strokes, not measured. A step is "
        "between two commands, normally 8 ms apart.",
        metrics=True,
    )
    for number, each in enumerate(stretches[:_MOST_FIGURES], 1):
        page.figure(
            f"hand_{number}_{each.name[:24]}",
            draw(_time_series, each, simulated=case.simulated),
            "Memberships at each decision; dotted lines divide not belonging, transition and "
            "belonging. The levels are the model's estimate: effort itself is not measured."
            + " Later stretches are not drawn."
            * (_MOST_FIGURES == number < len(stretches)),
        )


def _time_series(figure: Figure, stretch: TrialSegment) -> None:
    figure.set_size_inches(WHOLE, 4.8)
    levels, speed, stroke, error = figure.subplots(4, sharex=True, height_ratios=[3, 2, 3, 2])
    decided, kept = stretch.decided, slice(None, None, 1 + len(stretch.times) // _MOST_POINTS)
    times = stretch.times[kept]
    for level, values, (colour, mark) in zip(
        LEVELS, stretch.memberships[decided].T, _LEVEL_LOOKS, strict=True
    ):
        levels.plot(stretch.times[decided], values, mark, c=colour, ms=3, mew=0, label=level)
    for border in BORDERS:
        levels.axhline(border, c=FAINT, ls=":", lw=0.7, zorder=0)
    levels.set(ylabel="Membership", ylim=(-0.05, 1.05), title=label(stretch.name))
    speed.step(times, MM * stretch.speed[kept], where="post", c=INK, lw=1)
    speed.set(ylabel="Speed (mm/s)", ylim=(0, 1.08 * MM * TOP_SPEED))
    stroke.plot(times, MM * stretch.reference[kept, 0], c=FAINT, lw=2, label="reference")
    stroke.plot(times, MM * stretch.measured[kept, 0], c=INK, lw=0.6, label="measured")
    stroke.set(ylabel="Index stroke (mm)")
    worst = abs(stretch.measured - stretch.reference).max(axis=1)
    error.plot(times, MM * worst[kept], c=INK, lw=0.4)
    error.set(ylabel="Worst finger's\nerror (mm)", ylim=(0, None), xlabel="Time (s)")
    for axes in (levels, stroke):
        axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
    figure.align_ylabels()


REPORT = FamilyReport(_main_parameters, (Section(60, add),))
