"""The mode's section of the report."""

from arm_support.analysis.page import Column
from arm_support.analysis.parameter_table import ADMITTANCE, titles
from arm_support.analysis.report import FamilyReport, Section
from arm_support.storage.bag_reader import BagReader

from .components import ScaleSettings


def add(page, case):
    """Add a table of each trial's top speed, which also becomes metrics.csv."""
    rows = [
        [max(each.twist.linear.x for _, _, each in BagReader(bag.path).messages(["robot/command"]))]
        for bag in case.scored_bags("scaled")
    ]
    if rows:
        page.heading("Gliding")
        columns = [Column("top_speed", "Top speed (m/s)", ".3f")]
        page.table("glides", columns, rows, "The fastest command of each trial.", metrics=True)


PARAMETERS = ADMITTANCE | titles([ScaleSettings], "full_intent")
REPORT = FamilyReport(lambda mode, values: PARAMETERS, sections=[Section(10, add)])
