"""What the planar modes add to a report: line tracing, and advice on which mode suits."""

from collections.abc import Mapping
from typing import Any

from arm_support.analysis.mode_styles import PlotStyle
from arm_support.analysis.parameter_table import ADMITTANCE, ENVELOPE, Titles
from arm_support.analysis.report import FamilyReport, Section
from arm_support.control.mode import Mode
from arm_support.modes.planar import report_advice, report_tracing


def _main_parameters(mode: Mode, values: Mapping[str, Any]) -> Titles:
    return ADMITTANCE | (ENVELOPE if mode.uses_emg else {})


REPORT = FamilyReport(
    _main_parameters,
    (
        Section(10, report_tracing.add, report_tracing.add_comparison),
        Section(70, report_advice.add),
    ),
    # Okabe and Ito's colours, which colour-blind readers can tell apart.
    {
        "semg": PlotStyle("#0072B2", "-", "o"),
        "fsc": PlotStyle("#009E73", "--", "s"),
        "fnc": PlotStyle("#D55E00", "-.", "^"),
    },
)
