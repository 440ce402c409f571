"""What `dts` adds to a report, after Figs. 6 to 9 of Meattini et al. (2020)."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from arm_support.analysis.cases import Case, grouped
from arm_support.analysis.figures import FAINT, HALF, INK, WHOLE, draw, label
from arm_support.analysis.page import Column, Page, columns_for
from arm_support.analysis.parameter_table import FILTERS, Titles, titles
from arm_support.analysis.report import FamilyReport, Section
from arm_support.analysis.statistics import median_of
from arm_support.control.mode import Mode
from arm_support.modes.dts.scores import SETTLED_CYCLE, Scores, TrialSegment, mean_of, read_segments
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
_MUSCLES = {"biceps": "#0072B2", "triceps": "#D55E00"}
_FORCE, _SHADE = "#009E73", "#f3f4f6"
_MOST_POINTS = 3000
_COLUMNS, _MOST_PORTIONS = 3, 12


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
            draw(_time_series, each, simulated=case.simulated),
            "Grey: unassisted, or the force fades. The force is that commanded, towards flexion.",
        )
    tasks = grouped(stretches, lambda each: each.task)
    drawing = draw(_by_portion, tasks, simulated=case.simulated)
    page.figure("elbow_portions", drawing, _BY_PORTION)


def add_comparison(page: Page, cases: Sequence[Case]) -> None:
    """Add a chapter that compares the sessions with `dts` trials, real and simulated apart."""
    for simulated, alike in grouped(filter(_stretches, cases), lambda c: c.simulated).items():
        if len(alike) < 2:
            continue
        mark = " (simulated)" * simulated
        page.chapter(f"Elbow trials of {len(alike)} sessions{mark}", f"elbow{mark}", {})
        tasks = grouped((each for case in alike for each in _stretches(case)), lambda s: s.task)
        drawing = draw(_by_portion, tasks, simulated=simulated)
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


def _time_series(figure: Figure, stretch: TrialSegment) -> None:
    """Plot a trial's elbow angle or pressing force, EMG and robot force against time."""
    figure.set_size_inches(HALF, 3.5)
    motion, emg, force = figure.subplots(3, sharex=True, height_ratios=[2, 3, 2])
    kept = slice(None, None, 1 + len(stretch.times) // _MOST_POINTS)
    times = stretch.times[kept]
    if stretch.pressed is None:
        motion.plot(times, np.degrees(stretch.angle[kept]), color=INK, lw=0.8)
        motion.set(ylabel="Elbow (°)", ylim=(0, None))
    else:
        motion.plot(times, stretch.pressed[kept], color=INK, lw=0.8)
        motion.set(ylabel="Pressed (N)")
    emg.plot(times, stretch.emg[kept], color=_MUSCLES[stretch.muscle], lw=0.6)
    emg.set(ylabel=f"{stretch.muscle.title()} / T1", ylim=(0, None))
    _thresholds(emg, stretch.t2)
    force.plot(times, stretch.force[kept], color=_FORCE, lw=0.8)
    force.set(ylabel="Robot (N)", xlabel="Time (s)", xlim=(times[0], times[-1]))
    motion.set_title(label(stretch.task))
    for axes in (motion, emg, force):
        across, alone = axes.get_xaxis_transform(), ~stretch.assisted[kept]
        axes.fill_between(times, 0, 1, where=alone, color=_SHADE, lw=0, transform=across, zorder=0)
    figure.align_ylabels()


def _by_portion(figure: Figure, tasks: Mapping[str, Sequence[TrialSegment]]) -> None:
    """Plot mean EMG and force in each phase of a task: a dot per trial, a line for the mean."""
    columns = min(len(tasks), _COLUMNS)
    rows = -(-len(tasks) // columns)
    figure.set_size_inches(WHOLE if columns > 1 else HALF, 0.2 + 2.7 * rows)
    grid = figure.subplots(2 * rows, columns, squeeze=False, height_ratios=[3, 2] * rows)
    panels = [
        grid[2 * row : 2 * row + 2, column] for row in range(rows) for column in range(columns)
    ]
    for (emg, force), (task, stretches) in zip(panels, tasks.items(), strict=False):
        portions = [each.portions() for each in stretches]
        names = list(dict.fromkeys(name for own in portions for name in own))[:_MOST_PORTIONS]
        muscle = stretches[0].muscle
        for axes, quantity, shade in ((emg, "emg", _MUSCLES[muscle]), (force, "force", _FORCE)):
            by_trial = [
                [mean_of(getattr(each, quantity), own[n]) if n in own else None for n in names]
                for each, own in zip(stretches, portions, strict=True)
            ]
            means = np.ma.masked_invalid(np.array(by_trial, dtype=float))
            axes.plot(means.T, "o", color=shade, ms=2.5, alpha=0.5, mew=0)
            axes.plot(means.mean(axis=0), color=shade, lw=1.2)
            axes.set_xticks(range(len(names)), names if axes is force else [])
        for tick in force.get_xticklabels():
            tick.set_rotation(0 if tick.get_text().isdigit() or len(names) < 5 else 90)
        emg.set(title=label(task), ylabel=f"{muscle.title()} / T1", ylim=(0, None))
        _thresholds(emg, stretches[0].t2)
        force.set_ylabel("Robot (N)")
    for axes in np.ravel(panels[len(tasks) :]):
        axes.set_visible(False)
    figure.align_ylabels()


def _thresholds(axes: Axes, t2: float) -> None:
    top = axes.set_ylim(0, max(axes.get_ylim()[1], 1.15 * max(t2, 1)))[1]
    crowded = abs(t2 - 1) < 0.12 * top
    for name, level, dashes in (("T1", 1.0, ":"), ("T2", t2, "--")):
        axes.axhline(level, color=FAINT, lw=0.7, ls=dashes, zorder=3)
        side = ("bottom" if level == max(t2, 1) else "top") if crowded else "center"
        axes.text(1.01, level, name, transform=axes.get_yaxis_transform(), va=side, size=7)


REPORT = FamilyReport(_main_parameters, (Section(50, add, add_comparison),))
