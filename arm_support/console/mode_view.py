"""The base of what a family of modes adds to the console: cards, sliders and a task's picture."""

from functools import cache
from typing import Any, ClassVar

from arm_support.console.canvas import Box, Brush
from arm_support.console.cards import Card
from arm_support.console.feed import Family, Feed
from arm_support.console.gauges import EffortGauges
from arm_support.messages import topics
from arm_support.messages.topic import Topic
from arm_support.parameters import Settings
from arm_support.runtime.settings import RigSettings

# The cues that are shown as a gauge, each with the topic that fills it.
_GAUGED: dict[str, Topic[Any]] = {"contract": topics.EMG_RAW, "push": topics.FT_WRENCH}


class ModeView:
    """A family's module `view` names its subclass `VIEW`.

    A family without one gets this plain view, which adds nothing to the EMG and the instructions.
    """

    # The participant's picture is dimmed while this topic is stale.
    TASK_TOPIC: ClassVar[Topic[Any]] = topics.STATE
    # The topics whose rates are shown, besides those of the sensors.
    RATES: ClassVar[tuple[Topic[Any], ...]] = ()
    # The view is built anew when one of these changes.
    BUILT_FROM: ClassVar[tuple[type[Settings], ...]] = (RigSettings,)
    KEYS_HELP: ClassVar[str] = ""

    def __init__(self, feed: Feed) -> None:
        self.feed = feed
        self._gauges = EffortGauges(feed)

    def columns(self) -> tuple[list[Card], list[Card]]:
        """Build the operator's two columns of cards beside the EMG. Sliders go under the second."""
        return [], []

    def draw_task(self, brush: Brush, box: Box) -> None:
        """Draw the participant's picture of the task."""

    def sliders(self) -> dict[str, tuple[str, float]]:
        """Return the label and present value of each controller parameter that gets a slider."""
        return {}

    def update(self) -> None:
        """Update the view's own state. It is called every frame, also while nothing is drawn."""

    @property
    def live(self) -> bool:
        """True if all that `draw` shows is fresh."""
        cue = self.feed.cue
        drawn = _GAUGED.get(cue.action if cue else "", self.TASK_TOPIC)
        return all(map(self.feed.fresh, (topics.STATE, self.TASK_TOPIC, drawn)))

    def draw(self, brush: Brush, box: Box) -> None:
        """Draw a gauge if the participant is to contract or push, and otherwise the task."""
        cue = self.feed.cue
        if cue and cue.action == "contract" and not self.feed.enabled:
            self._gauges.draw_contraction(brush, box, cue)
        elif cue and cue.action == "push":
            self._gauges.draw_push(brush, box, cue)
        else:
            self.draw_task(brush, box)


@cache
def view_class(family: Family) -> type[ModeView]:
    """Return the family's own view, or the plain one."""
    module = family.module("view")
    return module.VIEW if module else ModeView
