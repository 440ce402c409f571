"""`arm-support report`: writes the HTML report of sessions, bags and recordings."""

import argparse

from arm_support.cli.options import paths_and_assignments, reading_options
from arm_support.errors import ArmSupportError
from arm_support.modes.report import write_report


def run(arguments: argparse.Namespace) -> None:
    paths, assignments = paths_and_assignments([*arguments.paths, *arguments.assignments])
    if not paths:
        raise ArmSupportError(
            "There is nothing to report. Give a session folder, bag or recording."
        )
    page = write_report(paths, arguments.out, reading_options(assignments))
    print(f"Report:  {page}\nMetrics: {page.with_name('metrics.csv')}")
