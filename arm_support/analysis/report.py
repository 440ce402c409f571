"""report.html, one page that needs no other file, and metrics.csv."""

import base64
import statistics
from collections.abc import Callable, Iterable, Sequence
from dataclasses import astuple, fields
from html import escape
from pathlib import Path

import numpy as np

from arm_support import __version__
from arm_support.analysis.figures import field_figure, mode_title, traces_figure
from arm_support.analysis.metrics import Metrics, reachable_area
from arm_support.analysis.trials import Trial, read_trials
from arm_support.storage.tables import write_csv
from arm_support.storage.text import write_atomically

COLUMNS = ("participant", "mode", "repetition", "line", *(each.name for each in fields(Metrics)))
_HEADINGS = ("Completion (%)", "Tracing error (cm)", "Smoothness (SPARC)", "Speed (cm/s)")
_DECIMALS = (1, 2, 2, 2)
_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1f2937; max-width: 62rem; margin: 2rem auto;
  padding: 0 1rem; }
h1 { margin-bottom: 0; } h2 { margin-top: 2.5rem; border-bottom: 1px solid #d1d5db; }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums; }
th, td { padding: .25rem .7rem; text-align: right; } th:first-child, td:first-child {
  text-align: left; }
th { border-bottom: 1px solid; } table { border-block: 2px solid; }
figure { margin: 1.5rem 0; } img { max-width: 100%; }
figcaption, .aside { color: #4b5563; font-size: .9rem; }
.simulated { background: #fff7ed; border-left: 4px solid #9a3412; padding: .5rem 1rem; }
"""


def write_report(paths: Iterable[Path], out: Path) -> Path:
    trials = read_trials(paths)
    # Simulated and real data of one code are never pooled.
    people = _grouped(trials, lambda each: each.participant + " (simulated)" * each.simulated)
    body = "".join(_section(name, own) for name, own in people.items())
    if any(trial.simulated for trial in trials):
        body = '<p class="simulated">This report holds simulated data.</p>' + body
    page = (
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Line tracing</title><style>{_CSS}</style><h1>Line tracing</h1>"
        f'<p class="aside">Metrics after Lobo-Prat et al. (2017). arm_support {__version__}</p>'
        f"{body}</html>\n"
    )
    out.mkdir(parents=True, exist_ok=True)
    rows = [
        [trial.participant, trial.mode, each.cue.repetition, each.cue.line]
        + [None if value is None else round(value, 4) for value in astuple(each.metrics)]
        for trial in trials
        for each in trial.movements
    ]
    write_csv(out / "metrics.csv", COLUMNS, rows)
    write_atomically(out / "report.html", page)
    return out / "report.html"


def _grouped(trials: Iterable[Trial], key: Callable[[Trial], str]) -> dict[str, list[Trial]]:
    groups: dict[str, list[Trial]] = {}
    for trial in trials:
        groups.setdefault(key(trial), []).append(trial)
    return groups


def _section(name: str, trials: Sequence[Trial]) -> str:
    simulated = trials[0].simulated
    moved = [each for each in trials if each.kind == "trials" and len(each.positions)]
    by_mode = _grouped(moved, lambda each: each.mode)
    traced = {mode: own for mode, own in by_mode.items() if any(each.movements for each in own)}
    parts = [f"<h2>{escape(name)}</h2>"]
    if traced:
        heading = ("Mode", "Movements", *_HEADINGS, "Reachable area (cm²)")
        parts.append(_table(heading, [_summary(mode, own) for mode, own in traced.items()]))
        parts.append('<p class="aside">Mean ± standard deviation over movements.</p>')
    else:
        parts.append("<p>No line was traced in these bags.</p>")
    if by_mode:
        caption = "Paths of the cuff."
        if traced:
            caption += " Dashed: the lines, to the passive limit. Shaded: the area reached."
        parts.append(_figure(traces_figure(by_mode, simulated), caption))
    profiles = [each.provenance.profile for each in trials if each.provenance]
    for profile in [each for each in profiles if each and each.stiffness][-1:]:
        assert profile.stiffness is not None
        caption = "The force of the relaxed arm on the cuff, as the sweep measured it."
        parts.append(_figure(field_figure(profile.stiffness, profile.lines, simulated), caption))
    notes = [f"{trial.path.parent.name}: {note}" for trial in trials for note in trial.notes]
    if notes:
        items = "".join(f"<li>{escape(note)}</li>" for note in notes)
        parts.append(f"<h3>Faults and gaps</h3><ul>{items}</ul>")
    if traced:
        parts.append(f"<details><summary>Every movement</summary>{_movements(moved)}</details>")
    return "".join(parts)


def _summary(mode: str, trials: Sequence[Trial]) -> list[object]:
    movements = [movement for trial in trials for movement in trial.movements]
    columns = zip(*(astuple(each.metrics) for each in movements), strict=True)
    area = reachable_area(np.vstack([each.positions for each in movements]))
    spreads = map(_mean_and_spread, columns, _DECIMALS)
    return [mode_title(mode), len(movements), *spreads, f"{area * 1e4:.0f}"]


def _mean_and_spread(column: Sequence[float | None], decimals: int) -> str:
    values = [value for value in column if value is not None]
    if not values:
        return "none"
    spread = f" ± {statistics.stdev(values):.{decimals}f}" if len(values) > 1 else ""
    return f"{statistics.fmean(values):.{decimals}f}{spread}"


def _movements(trials: Sequence[Trial]) -> str:
    rows = [
        [mode_title(trial.mode), each.cue.repetition, each.cue.line]
        + [_mean_and_spread([v], d) for v, d in zip(astuple(each.metrics), _DECIMALS, strict=True)]
        for trial in trials
        for each in trial.movements
    ]
    return _table(("Mode", "Repetition", "Line", *_HEADINGS), rows)


def _table(heading: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def row(tag: str, cells: Sequence[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    return f"<table>{row('th', heading)}{''.join(row('td', each) for each in rows)}</table>"


def _figure(svg: str, caption: str) -> str:
    # As an image, so that the ids of one figure cannot collide with another's.
    source = "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()
    return (
        f'<figure><img alt="{caption}" src="{source}"><figcaption>{caption}</figcaption></figure>'
    )
