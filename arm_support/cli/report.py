"""`arm-support report`."""

import argparse

from arm_support.analysis.report import write_report


def run(arguments: argparse.Namespace) -> None:
    page = write_report(arguments.paths, arguments.out)
    print(f"Report:  {page}\nMetrics: {page.with_name('metrics.csv')}")
