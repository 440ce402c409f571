"""`arm-support inspect`: lists the channels of a recording, and what its reader assumed."""

import argparse
import json
import sys
from collections.abc import Sequence

import numpy as np

from arm_support.cli.options import reading_options
from arm_support.storage.formats.channel import Channel
from arm_support.storage.recordings import read_with_notes


def run(arguments: argparse.Namespace) -> None:
    channels, notes = read_with_notes(arguments.file, reading_options(arguments.assignments))
    if arguments.json:
        print(json.dumps({"channels": [_summary(each) for each in channels], "notes": notes}))
        return
    lines = _table(channels) if channels else ["It holds no signal."]
    text = "\n".join([*lines, "", *notes]).rstrip()
    # A console in a legacy code page cannot show every name.
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "replace").decode(encoding))


def _summary(channel: Channel) -> dict[str, object]:
    return {
        "name": channel.name,
        "unit": channel.unit,
        "rate_hz": channel.rate_hz,
        "samples": len(channel.samples),
        "rms": _rms(channel),
    }


def _rms(channel: Channel) -> float | None:
    """Return the RMS of the finite samples, or None if there are none."""
    known = channel.samples[np.isfinite(channel.samples)]
    if len(known) == 0:
        return None
    peak = np.abs(known).max() or 1.0  # so that no square overflows
    return float(peak * np.sqrt(np.mean((known / peak) ** 2)))


def _table(channels: Sequence[Channel]) -> list[str]:
    rows = [("Channel", "Unit", "Rate (Hz)", "Samples", "Length (s)", "RMS")]
    for each in channels:
        count, rms = len(each.samples), _rms(each)
        numbers = f"{each.rate_hz:.7g}", str(count), f"{count / each.rate_hz:.3f}"
        rows.append((each.name, each.unit or "?", *numbers, "-" if rms is None else f"{rms:.4g}"))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            f"{cell:{side}{width}}" for cell, side, width in zip(row, "<<>>>>", widths, strict=True)
        )
        for row in rows
    ]
