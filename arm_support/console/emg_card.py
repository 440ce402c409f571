"""Raw EMG with its envelope, and what each electrode is like."""

from functools import partial

import numpy as np

from arm_support.arrays import Array
from arm_support.console import theme
from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card, picture, round_up
from arm_support.console.feed import Feed
from arm_support.console.qt import QtGui
from arm_support.console.waveforms import SPAN, Waveforms

MOST_CHANNELS = 16
NAMES_WIDTH = 112  # pixels
_QUALITY = {"flat": "no signal", "railing": "at its limit", "hum": "hum", "artefact": "artefact"}


def emg_card(feed: Feed) -> Card:
    return picture(feed, "EMG", "emg/raw", partial(_draw, feed), note=lambda _: _note(feed.emg))


def shown_unit(unit: str) -> tuple[float, str]:
    """The factor and name with which people read EMG."""
    return (1e6, "µV") if unit == "V" else (1.0, unit)


def quality(emg: Waveforms) -> dict[str, str]:
    """A word or two for each channel."""
    words = {c: _QUALITY[e.value.removeprefix("electrode_")] for c, e in emg.faults().items()}
    return {name: words.get(name, "good") for name in (emg.form.channels if emg.form else ())}


def _note(emg: Waveforms) -> str:
    if not emg.form:
        return ""
    factor, unit = shown_unit(emg.form.unit)
    more = len(emg.form.channels) - MOST_CHANNELS
    hidden = f" · {more} more channels" * (more > 0)
    return f"{SPAN:g} s · ±{_reach(emg) * factor:g} {unit}{hidden}"


def _reach(emg: Waveforms) -> float:
    """One scale for all, so that they can be compared; but no bad electrode sets it."""
    sound = [word == "good" for word in quality(emg).values()]
    envelope = emg.envelope[::20, sound] if any(sound) else emg.envelope[::20]
    rests = [5 * each.rest for each in emg.levels.values()]
    return round_up(2.5 * max([envelope.max(initial=0.0), *rests, 1e-9]))


def _draw(feed: Feed, brush: Brush, box: Box) -> None:
    emg = feed.emg
    if not (emg.form and len(emg.raw)):
        brush.text(box, emg.trouble, theme.RED)
        return
    words = list(quality(emg).items())[:MOST_CHANNELS]
    area = box._replace(x=box.x + NAMES_WIDTH, width=box.width - NAMES_WIDTH)
    whole = round(SPAN * emg.form.rate_hz)
    ages, lows, highs, envelopes = _columns(emg, max(round(whole / area.width), 1))
    x, reach = area.x + area.width * (1 - ages / whole), _reach(emg)
    for index, (name, word) in enumerate(words):
        lane = area.part(y=index / len(words), height=1 / len(words))
        middle, good = lane.at(0, 0.5)[1], word == "good"
        low, high, envelope = (
            middle - 0.48 * lane.height * np.clip(each[:, index] / reach, -1, 1)
            for each in (lows, highs, envelopes)
        )
        zigzag = np.column_stack([x, low, x, high])
        brush.painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing, False)
        brush.line(zigzag, theme.FAINT if good else theme.ORANGE, 0)
        brush.painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        brush.line(np.column_stack([x, envelope])[::-4], theme.BLUE, 1.6)
        line = min(lane.height / 2, 16)
        name_box = Box(box.x, middle - line, NAMES_WIDTH - 4, line)
        brush.text(name_box, name, theme.INK, 12, "left")
        verdict, colour = (f"✓ {word}", theme.GREEN) if good else (f"▲ {word}", theme.RED)
        brush.text(name_box.part(y=1), verdict, colour, 11, "left")


def _columns(emg: Waveforms, size: int) -> tuple[Array, Array, Array, Array]:
    """The age in samples, extremes and envelope of each pixel's worth, so that no spike is lost."""
    # Cut by the running index, or the waveform would shimmer as it scrolls.
    end = max(len(emg.raw) - emg.next_index % size, 0)
    start = end % size
    raw = emg.raw[start:end, :MOST_CHANNELS] - emg.raw[:, :MOST_CHANNELS].mean(axis=0)
    groups = raw.reshape(-1, size, raw.shape[1])
    ages = (end - np.arange(start, end, size)).astype(float) - size
    return ages, groups.min(axis=1), groups.max(axis=1), emg.envelope[start:end:size]
