"""`arm-support report`."""

import argparse
from pathlib import Path

from arm_support.analysis.report import write_report
from arm_support.cli.inspect import reading_options
from arm_support.errors import ArmSupportError


def run(arguments: argparse.Namespace) -> None:
    # argparse cannot tell where the paths end.
    words = [*arguments.paths, *arguments.assignments]
    assignments = [word for word in words if ":=" in word and not Path(word).exists()]
    paths = [Path(word) for word in words if word not in assignments]
    if not paths:
        raise ArmSupportError(
            "There is nothing to report. Give a session folder, bag or recording."
        )
    page = write_report(paths, arguments.out, reading_options(assignments))
    print(f"Report:  {page}\nMetrics: {page.with_name('metrics.csv')}")
