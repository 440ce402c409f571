"""What a family of modes adds to the console. Each has a file of its name in `modes`."""

import importlib
from abc import ABC, abstractmethod
from typing import ClassVar

from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card
from arm_support.console.feed import Feed
from arm_support.console.gauges import Efforts


class Look(ABC):
    # What the participant's view shows is stale without this topic.
    SEEN: ClassVar[str] = "robot/pose"
    # Those whose rates are shown, beside the sources'.
    RATES: ClassVar[tuple[str, ...]] = ("robot/pose", "robot/command")
    KEYS: ClassVar[str] = "The arrow keys push."

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._efforts = Efforts(feed)

    @abstractmethod
    def columns(self) -> tuple[list[Card], list[Card]]:
        """The operator's cards beside the EMG. The sliders go under the last."""

    @abstractmethod
    def draw_task(self, brush: Brush, box: Box) -> None:
        """For the participant."""

    def sliders(self) -> dict[str, tuple[str, float]]:
        """The label and present value of each live parameter that gets one."""
        return {}

    def follow(self) -> None:
        """Called for each frame, also while nothing is drawn."""
        return

    @property
    def live(self) -> bool:
        """Whether what `draw` shows is fresh."""
        cue = self.feed.cue
        own = {"contract": "emg/raw", "push": "ft/wrench"}.get(cue.action if cue else "", self.SEEN)
        return all(self.feed.fresh(topic) for topic in ("state", self.SEEN, own))

    def draw(self, brush: Brush, box: Box) -> None:
        cue = self.feed.cue
        if cue and cue.action == "contract" and not self.feed.enabled:
            self._efforts.draw_contraction(brush, box, cue)
        elif cue and cue.action == "push":
            self._efforts.draw_push(brush, box, cue)
        else:
            self.draw_task(brush, box)


def look_of(feed: Feed) -> Look:
    assert feed.mode
    look: Look = importlib.import_module(f"{__package__}.modes.{feed.mode.family}").LOOK(feed)
    return look
