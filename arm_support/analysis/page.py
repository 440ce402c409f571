"""An HTML page that needs no other file, and its figures and tables as files beside it."""

import base64
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from html import escape
from pathlib import Path
from typing import NamedTuple

from arm_support.storage.tables import write_csv
from arm_support.storage.text import write_atomically

_FILE = re.compile(r'<span class="file">((?:figures|tables)/[\w-]+\.(?:svg|csv))</span>')
_CSS = """
body { font: 15px/1.5 Arial, "Liberation Sans", Helvetica, sans-serif; color: #1f2937;
  background: #fff; max-width: 56rem; margin: 2.5rem auto; padding: 0 1rem;
  overflow-wrap: break-word; }
h1 { margin-bottom: 0; } h3 { margin: 2.2rem 0 .5rem; } h4 { margin: 1.4rem 0 .3rem; }
h2 { margin: 3rem 0 .6rem; padding-bottom: .2rem; border-bottom: 1px solid #d1d5db; }
a { color: #0072b2; } li { margin: .2rem 0; } summary { cursor: pointer; color: #0072b2; }
figure { margin: 1.2rem 0; overflow-x: auto; } img { display: block; width: 100%; }
.half { display: inline-block; vertical-align: top; width: 50%; }
.half figcaption { padding-right: 1.5rem; }
figcaption, .aside { color: #4b5563; font-size: .87rem; } figcaption { margin: .3rem 0; }
.file { color: #6b7280; font: .75rem ui-monospace, monospace; }
table { border-collapse: collapse; border-block: 1.5px solid; font-size: .9rem; min-width: 60%;
  font-variant-numeric: tabular-nums; }
th, td { padding: .18rem .65rem; text-align: left; vertical-align: top; }
th { border-bottom: 1px solid; vertical-align: bottom; }
.number { text-align: right; } td.number { white-space: nowrap; }
.group td { border-top: 1px solid #e5e7eb; }
.simulated, .verdict { border-left: 4px solid; padding: .5rem 1rem; }
.simulated { background: #fff7ed; border-color: #9a3412; }
.verdict { background: #f3f4f6; border-color: #4b5563; }
@media screen and (max-width: 40rem) { .half { width: 100%; } }
@page { margin: 16mm; }
@media print {
  html { font-size: 10pt; } body { font-size: 1rem; max-width: none; margin: 0; padding: 0; }
  figure { break-inside: avoid; overflow: visible; } h2, h3, h4 { break-after: avoid; }
  tr { break-inside: avoid; } h2 ~ h2 { break-before: page; }
  nav, .file, details:not([open]) { display: none; }
}
"""


class Drawing(NamedTuple):
    svg: str
    half: bool  # of the page's width


class Column(NamedTuple):
    key: str  # in the CSV file
    heading: str
    # How the page shows a number: a format, or "p" for a probability. Empty for text.
    form: str = ""


def columns_for(keys: Sequence[str], shown: Sequence[tuple[str, str]]) -> list[Column]:
    """Make a column for each key. `shown` holds each one's heading and number format."""
    return [Column(key, *each) for key, each in zip(keys, shown, strict=True)]


class Page:
    """Builds the report piece by piece. Its methods take plain text, and escape it."""

    def __init__(self, title: str) -> None:
        self.metrics: list[dict[str, object]] = []
        self._title = title
        self._parts: list[str] = []
        self._chapters: list[str] = []
        self._contents_at = 0
        self._prefix = ""
        self._context: Mapping[str, object] = {}
        self._figures: dict[str, str] = {}
        self._tables: dict[str, tuple[list[str], list[list[object]]]] = {}

    def chapter(self, title: str, prefix: str, context: Mapping[str, object]) -> None:
        """Begin a chapter. Its file names start with `prefix`, and its CSV rows with `context`."""
        self._prefix, self._context = prefix, context
        self._chapters.append(title)
        if len(self._chapters) == 1:
            self._contents_at = len(self._parts)
        self._parts.append(f'<h2 id="part{len(self._chapters)}">{_html(title)}</h2>')

    def heading(self, text: str, level: int = 3) -> None:
        self._parts.append(f"<h{level}>{_html(text)}</h{level}>")

    def text(self, text: str, style: str = "plain") -> None:
        self._parts.append(f'<p class="{style}">{_html(text)}</p>')

    def items(self, texts: Iterable[str]) -> None:
        self._parts.append(f"<ul>{''.join(f'<li>{_html(each)}</li>' for each in texts)}</ul>")

    @contextmanager
    def folded(self, summary: str) -> Iterator[None]:
        self._parts.append(f"<details><summary>{_html(summary)}</summary>")
        yield
        self._parts.append("</details>")

    def figure(self, name: str, drawing: Drawing, caption: str) -> None:
        file = self._file("figures", name, "svg")
        self._figures[file] = drawing.svg
        # As an image, so that the ids of one figure cannot collide with another's.
        source = "data:image/svg+xml;base64," + base64.b64encode(drawing.svg.encode()).decode()
        self._parts.append(
            f'<figure class="{"half" if drawing.half else "whole"}">'
            f'<img alt="{_html(caption)}" src="{source}">'
            f"{_caption(f'Figure {len(self._figures)}', caption, file)}</figure>"
        )

    def table(
        self,
        name: str,
        columns: Sequence[Column],
        rows: Sequence[Sequence[object]],
        caption: str,
        metrics: bool = False,
    ) -> None:
        """Add a table and its CSV file. With `metrics`, also keep its rows for metrics.csv."""
        file = self._file("tables", name, "csv")
        self._tables[file] = (
            [*self._context, *(column.key for column in columns)],
            [[_stored(cell) for cell in (*self._context.values(), *row)] for row in rows],
        )
        if metrics:
            header, stored = self._tables[file]
            self.metrics += [dict(zip(header, row, strict=True)) for row in stored]
        head = "".join(_cell("th", each, each.heading) for each in columns)
        body = []
        for above, row in zip([None, *rows], rows, strict=False):
            shown = [_shown(cell, each.form) for cell, each in zip(row, columns, strict=True)]
            # The first column names a group of rows once.
            same = above is not None and above[0] == row[0]
            cells = map(_cell, ["td"] * len(row), columns, ["" if same else shown[0], *shown[1:]])
            body.append(f"{'<tr>' if same else '<tr class=group>'}{''.join(cells)}</tr>")
        self._parts.append(
            f"<figure>{_caption(f'Table {len(self._tables)}', caption, file)}"
            f"<table><thead><tr>{head}</tr></thead><tbody>{''.join(body)}</tbody></table></figure>"
        )

    def write(self, path: Path) -> None:
        files = self._figures.keys() | self._tables.keys()
        for file in files:
            (path.parent / file).parent.mkdir(exist_ok=True)
        for file, svg in self._figures.items():
            write_atomically(path.parent / file, svg)
        for file, (header, rows) in self._tables.items():
            write_csv(path.parent / file, header, rows)
        # What the earlier page here listed would otherwise pass for part of this report.
        with suppress(FileNotFoundError):
            for file in set(_FILE.findall(path.read_text("utf-8", "replace"))) - files:
                (path.parent / file).unlink(missing_ok=True)
        write_atomically(path, self._document())

    def _file(self, folder: str, name: str, suffix: str) -> str:
        stem = re.sub(r"[^A-Za-z0-9-]+", "_", f"{self._prefix}_{name}").strip("_")
        return f"{folder}/{stem}.{suffix}"

    def _document(self) -> str:
        parts = list(self._parts)
        if len(self._chapters) > 1:
            links = "".join(
                f'<li><a href="#part{number}">{_html(title)}</a></li>'
                for number, title in enumerate(self._chapters, 1)
            )
            parts.insert(self._contents_at, f"<nav><ul>{links}</ul></nav>")
        title = _html(self._title)
        return (
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{title}</title><style>{_CSS}</style><h1>{title}</h1>{''.join(parts)}</html>\n"
        )


def printable(text: str) -> str:
    """Replace by spaces the control characters and stray bytes that XML or UTF-8 refuse."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _html(text: str) -> str:
    return escape(printable(text))


def _caption(label: str, text: str, file: str) -> str:
    return (
        f'<figcaption><b>{label}.</b> {_html(text)} <span class="file">{file}</span></figcaption>'
    )


def _cell(tag: str, column: Column, text: str) -> str:
    return f"<{tag}{' class=number' * bool(column.form)}>{_html(text)}</{tag}>"


def _stored(cell: object) -> object:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if isinstance(cell, float):
        return float(f"{cell:.7g}")
    return printable(cell) if isinstance(cell, str) else cell


def _shown(cell: object, form: str) -> str:
    if cell is None:
        return "\N{EN DASH}"
    if not form or not isinstance(cell, int | float):
        return str(_stored(cell))
    if form == "p":
        return "< 0.001" if cell < 0.001 else f"{cell:.3f}"
    return format(cell, form).replace("-", "\N{MINUS SIGN}")
