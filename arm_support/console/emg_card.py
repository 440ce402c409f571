"""The card that shows each channel's raw EMG, its envelope and the quality of its electrode."""

from functools import partial

import numpy as np

from arm_support.arrays import Array
from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, picture, round_up
from arm_support.console.feed import EMG_SPAN, Feed, Waveforms
from arm_support.console.qt import QtGui
from arm_support.messages import topics

MOST_CHANNELS = 16
# A lane that is lower than this has its name beside it instead of above it, pixels.
TALL = 90
LINE = 16
# The scale is at least this many times the quietest channel, so that rest looks like rest.
AT_REST = 2.5
UNJUDGED = "checking"
_QUALITY = {"flat": "no signal", "railing": "at its limit", "hum": "hum", "artefact": "artefact"}


def emg_card(feed: Feed) -> Card:
    draw = partial(_draw, feed)
    return picture(feed, "EMG", topics.EMG_RAW, draw, note=lambda _: _note(feed.emg))


def shown_unit(unit: str) -> tuple[float, str]:
    """Return the factor and the unit in which EMG of this unit is shown: volts as microvolts."""
    return (1e6, "µV") if unit == "V" else (1.0, unit)


def quality(emg: Waveforms) -> dict[str, str]:
    """Return a word or two on the quality of each channel, by its name."""
    words = {c: _QUALITY[e.value.removeprefix("electrode_")] for c, e in emg.faults().items()}
    others = "good" if emg.judged else UNJUDGED
    return {name: words.get(name, others) for name in (emg.form.channels if emg.form else ())}


def _note(emg: Waveforms) -> str:
    if not emg.form:
        return ""
    factor, unit = shown_unit(emg.form.unit)
    more = len(emg.form.channels) - MOST_CHANNELS
    hidden = f" · {more} more channels" * (more > 0)
    return f"{EMG_SPAN:g} s · ±{_full_scale(emg) * factor:g} {unit}{hidden}"


def _full_scale(emg: Waveforms) -> float:
    """Return the amplitude that fills a channel's plot: one for all, set by the good electrodes."""
    sound = [word == "good" for word in quality(emg).values()]
    if not len(raw := emg.raw[::7, sound] if any(sound) else emg.raw[::7]):
        return 1.0
    peaks = np.quantile(np.abs(raw - raw.mean(axis=0)), 0.98, axis=0)
    return round_up(max(peaks.max(), AT_REST * peaks.min(), 1e-9))


def _draw(feed: Feed, brush: Brush, box: Box) -> None:
    emg = feed.emg
    if not (emg.form and len(emg.raw)):
        brush.text(box, emg.trouble, theme.RED)
        return
    words = list(quality(emg).items())[:MOST_CHANNELS]
    longest = max(len(name) for name, _ in words)
    indent = min(max(7 * longest, 80), 0.35 * box.width) * (box.height / len(words) < TALL)
    area = box._replace(x=box.x + indent, width=box.width - indent)
    whole = round(EMG_SPAN * emg.form.rate_hz)
    ages, lows, highs, envelopes = _columns(emg, max(round(whole / area.width), 1))
    x, scale = area.x + area.width * (1 - ages / whole), _full_scale(emg)
    for index, (name, word) in enumerate(words):
        lane = area.part(y=index / len(words), height=1 / len(words))
        strip = lane if indent else lane._replace(y=lane.y + LINE, height=lane.height - LINE)
        middle, good = strip.at(0, 0.5)[1], word in ("good", UNJUDGED)
        low, high, envelope = (
            middle - 0.48 * strip.height * np.clip(each[:, index] / scale, -1, 1)
            for each in (lows, highs, envelopes)
        )
        zigzag = np.column_stack([x, low, x, high])
        brush.painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing, False)
        brush.line(zigzag, theme.FAINT if good else theme.ORANGE, 0)
        brush.painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        brush.line(np.column_stack([x, envelope])[::-4], theme.BLUE, 1.6)
        verdict, colour = (f"✓ {word}", theme.GREEN) if good else (f"▲ {word}", theme.RED)
        if word == UNJUDGED:
            verdict, colour = word, theme.MUTED
        line = min(lane.height / 2, LINE)
        above = Box(box.x, middle - line, indent - 4, line) if indent else Box(*lane[:3], line)
        brush.text(above, name, theme.INK, 12, "left")
        brush.text(above.part(y=bool(indent)), verdict, colour, 11, "left" if indent else "right")
        if not indent:
            brush.line([lane.at(0, 0), lane.at(1, 0)], theme.RULE, 0)


def _columns(emg: Waveforms, size: int) -> tuple[Array, Array, Array, Array]:
    """Return the age, minimum, maximum and envelope of every `size` samples, a pixel's worth."""
    # Cut by the running index, or the waveform would shimmer as it scrolls.
    end = max(len(emg.raw) - emg.next_index % size, 0)
    start = end % size
    raw = emg.raw[start:end, :MOST_CHANNELS] - emg.raw[:, :MOST_CHANNELS].mean(axis=0)
    groups = raw.reshape(-1, size, raw.shape[1])
    ages = (end - np.arange(start, end, size)).astype(float) - size
    return ages, groups.min(axis=1), groups.max(axis=1), emg.envelope[start:end:size]
