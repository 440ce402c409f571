"""Turns a table's columns into channels: finds time columns, rates and missing samples."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from arm_support.arrays import Array
from arm_support.storage.formats import timing
from arm_support.storage.formats.columns import DataColumn
from arm_support.storage.formats.source import Channel, Source
from arm_support.storage.formats.units import SECONDS, TIME, canonical

COUNTER = re.compile(
    r"(sample|frame|row|packet)s?[ _]?(index|idx|number|nr|no\.?|#|count(er)?)?"
    r"|index|idx|counter|n?seq|nr\.?|no\.?|#"
)
_REMARK = re.compile(r"(note|comment|remark|annotation|event|marker|label|trigger)s?\b.*")
_DAY = 86400.0  # s


class _Clock(NamedTuple):
    rate_hz: float  # 0 where each heading states its own
    places: timing.Indices
    rows: slice | timing.Indices = slice(None)  # those that have a time


def columns_to_channels(source: Source, columns: Sequence[DataColumn]) -> list[Channel]:
    """Make a channel of each signal, timed by the nearest time column to its left, or the first."""
    times = [each for each in columns if _is_time(each)]
    counters = [each for each in columns if _is_counter(each)]
    others = {each.place for each in times + counters}
    signals = [each for each in columns if each.place not in others]
    unused = {each.place: each.heading.name for each in signals if _is_unused(each)}
    source.left_out("as empty or remarks", unused.values())
    signals = [each for each in signals if each.place not in unused]
    if not signals:
        raise source.error("has no signal beside its time. Export it with the channels.")

    times = _distinct(times, signals)
    if len(times) == 1 and source.options.recording_rate:
        source.note(f"The column {times.pop().heading.name} gives way to recording_rate.")
        counters = []
    if not times:
        groups = [(_counted(source, counters[:1], len(signals[0].values)), signals)]
    else:
        starts = [each.place for each in times[1:]]
        owners = np.searchsorted(starts, [each.place for each in signals])
        served = [[signals[i] for i in np.flatnonzero(owners == n)] for n in range(len(times))]
        pairs = zip(times, served, strict=True)
        groups = [(_timed(source, time, own), own) for time, own in pairs if own]
    return [_channel(source, each, clock, len(signals)) for clock, own in groups for each in own]


def seconds_of(column: DataColumn, stamps: Array, **hints: float) -> Array:
    if column.is_clock:
        return np.unwrap(stamps, period=_DAY)
    return timing.in_seconds(column.grid.source, stamps, column.heading.unit, **hints)


def _is_time(column: DataColumn) -> bool:
    name, stamps = column.heading.name.casefold(), column.values[np.isfinite(column.values)]
    if len(stamps) == 0 or column.is_clock or TIME.fullmatch(name):
        return len(stamps) > 0
    hinted = canonical(column.heading.unit) in SECONDS or re.search(r"time|^t_|_t$", name)
    return bool(hinted and stamps[-1] > stamps[0] and np.mean(np.diff(stamps) >= 0) > 0.9)


def _is_counter(column: DataColumn) -> bool:
    if not COUNTER.fullmatch(column.heading.name.casefold()) or _is_time(column):
        return False
    steps = np.diff(column.values[np.isfinite(column.values)])
    return bool(np.sum((steps >= 0) & (steps % 1 == 0)) >= 0.8 * len(steps))


def _is_unused(column: DataColumn) -> bool:
    known = np.isfinite(column.values)
    remark = _REMARK.fullmatch(column.heading.name.casefold())
    return bool(np.isnan(column.values).all() or (remark and not known.all()))


def _distinct(times: list[DataColumn], signals: Sequence[DataColumn]) -> list[DataColumn]:
    """Keep one of several adjacent time columns: the first that is not a time of day."""
    times = [each for each in times if not each.is_clock] or times
    places = [each.place for each in signals]
    by_position = {np.searchsorted(places, each.place): each for each in reversed(times)}
    times = list(reversed(by_position.values()))
    return sorted(
        [each for each in times if each.place < places[-1]] or times[:1],
        key=lambda each: each.place,
    )


def _counted(source: Source, counters: Sequence[DataColumn], rows: int) -> _Clock:
    for counter in counters:
        if np.isfinite(counter.values).all():
            places = timing.indices_from_counter(source, counter.values, counter.line)
            return _Clock(0.0, places)
        counter.report_hole(int(np.argmin(np.isfinite(counter.values))))
    return _Clock(0.0, np.arange(rows))


def _timed(source: Source, time: DataColumn, signals: Sequence[DataColumn]) -> _Clock:
    known = np.isfinite(time.values)
    used = np.logical_or.reduce([~np.isnan(each.values) for each in signals])
    if (used & ~known).any():
        time.report_hole(int(np.argmax(used & ~known)))
    rows = np.flatnonzero(known)
    stated_hz = max(each.heading.rate_hz for each in signals)
    if stated_hz and len(rows) == 1:
        return _Clock(stated_hz, np.arange(1), rows)
    seconds = seconds_of(time, time.values[rows], stated_hz=stated_hz)
    rate_hz, places = timing.grid_from_stamps(source, seconds, lambda at: time.line(rows[at]))
    if stated_hz and abs(rate_hz / stated_hz - 1) > timing.RATE_TOLERANCE:
        raise source.error(
            f"states {stated_hz:g} Hz, but its column {time.heading.name} runs at {rate_hz:g} Hz. "
            "Correct one of them, or add recording_rate:=HZ."
        )
    return _Clock(stated_hz or rate_hz, places, slice(None) if known.all() else rows)


def _channel(source: Source, column: DataColumn, clock: _Clock, count: int) -> Channel:
    heading, values = column.heading, column.values[clock.rows]
    filled = np.flatnonzero(~np.isnan(values))
    if stride := _stride(clock.places[filled]):
        source.note(
            f"{heading.name} fills one row in {stride:.4g}, so its rate is that much lower."
        )
        kept, places = filled, np.arange(len(filled))
    else:
        kept, places = np.arange(filled.max(initial=0) + 1), clock.places
        if len(kept) < len(values) and (clock.rate_hz or not heading.rate_hz):
            source.note(f"{heading.name} ends early, after {len(kept)} of {len(values)} rows.")
    samples = values[kept] if stride else values[: len(kept)]
    if (holes := ~np.isfinite(samples)).any():
        column.report_hole(np.arange(len(column.values))[clock.rows][kept[np.argmax(holes)]])
        samples = np.where(holes, np.nan, samples)
    rate_hz = (clock.rate_hz or source.rate(heading.rate_hz)) / (stride or 1)
    samples = timing.with_gaps(source, samples, places, count)
    return Channel(heading.name, heading.unit, rate_hz, samples, heading.limits)


def _stride(places: timing.Indices) -> float:
    """Return n if a slow channel fills only every nth row, else 0. `places` are its filled rows."""
    if len(places) < 8 or np.mean(np.diff(places) > 1) < 0.2 or np.ptp(places) < len(places) + 3:
        return 0.0
    stride = float(np.ptp(places) / (len(places) - 1))
    even = np.ptp(places - stride * np.arange(len(places))) < 1.5 and np.ptp(np.diff(places)) <= 1
    return stride if even else 0.0
