"""How each mode is named, sorted and drawn in a report."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from arm_support.control.mode import Mode


class PlotStyle(NamedTuple):
    """A Matplotlib colour, line style and marker. The last two tell modes apart in grey print."""

    colour: str = "#6b7280"
    dashes: str = ":"
    marker: str = "D"


class ModeStyles:
    """Looks up a mode by its name in a bag. One that is not installed goes last, in grey."""

    def __init__(self, modes: Iterable[Mode], styles: Mapping[str, PlotStyle]) -> None:
        self._titles = {mode.name: mode.title for mode in modes}
        self._styles = styles

    def title(self, mode: str) -> str:
        return self._titles.get(mode, mode)

    def order(self, mode: str) -> tuple[int, str]:
        """Return a key that sorts modes as they were given."""
        return [*self._titles, mode].index(mode), mode

    def style(self, mode: str) -> PlotStyle:
        return self._styles.get(mode, PlotStyle())
