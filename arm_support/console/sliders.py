"""Live parameters on sliders, and saving them to the participant's profile."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from arm_support.console.interlock import Interlock
from arm_support.console.link import Link
from arm_support.console.look import Look
from arm_support.console.notices import Notices
from arm_support.console.qt import Frame, Qt, QtWidgets, Slider, button, column, label, row
from arm_support.errors import ArmSupportError
from arm_support.graphs.arguments import built_in_groups
from arm_support.parameters import Parameter, parameters_of
from arm_support.storage.profile import read_profile, save_profile

STEPS = 400
# The low end, where people work, gets most of the slider.
POWER = 3


def save_tuning(path: Path, mode: str, values: Mapping[str, float]) -> None:
    profile = read_profile(path)
    tuning = {**profile.tuning, mode: {**profile.tuning.get(mode, {}), **values}}
    save_profile(replace(profile, tuning=tuning), path)


class Dial(Slider):
    def __init__(self, declared: Parameter, in_time: Callable[[], bool]) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self._in_time = in_time
        self._low, self._span = declared.low, declared.high - declared.low
        self.setRange(0, STEPS)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setMinimumHeight(20)

    @property
    def number(self) -> float:
        return float(f"{self._low + self._span * (self.value() / STEPS) ** POWER:.2g}")

    def position_of(self, number: float) -> int:
        return round(STEPS * ((number - self._low) / self._span) ** (1 / POWER))

    def mousePressEvent(self, event: Any) -> None:
        """Another button would jump to wherever the pointer is."""
        if event.button() == Qt.MouseButton.LeftButton and self._in_time():
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        if self._in_time():
            super().mouseMoveEvent(event)

    def wheelEvent(self, event: Any) -> None:
        """A wheel that is brushed in passing must not change how the arm moves."""
        event.ignore()


class Sliders(Frame):
    def __init__(self, link: Link, look: Look, interlock: Interlock, notices: Notices) -> None:
        super().__init__()
        self.setObjectName("card")
        self._link, self._feed, self._look, self._notices = link, link.feed, look, notices
        assert link.feed.mode
        self._declared = parameters_of(built_in_groups(link.feed.mode.family))
        self._wanted: dict[str, float] = {}
        self._sending = False
        self.dials, self.readings = {}, {}
        grid = QtWidgets.QGridLayout()
        for index, (name, (title, _)) in enumerate(look.sliders().items()):
            self.dials[name] = Dial(self._declared[name], interlock.in_time)
            self.readings[name] = label()
            self.dials[name].valueChanged.connect(partial(self._moved, name))
            self.readings[name].setMinimumWidth(118 if len(self._declared[name].unit) > 5 else 70)
            for place, each in enumerate((label(title), self.dials[name], self.readings[name])):
                grid.addWidget(each, index, place)
        self.save = button("Save to profile", self._save)
        self.setLayout(column(row(label("Feel", "title"), None, self.save), grid, margin=10))

    def refresh(self) -> None:
        """They show what the controller has, whoever set it."""
        feed = self._feed
        self.setEnabled(heard := feed.fresh("state") is not None)
        if not heard:  # it would be sent much later, perhaps to another graph
            self._wanted = {}
        for name, (_, value) in self._look.sliders().items():
            dial = self.dials[name]
            self.readings[name].setText(f"{value:.4g} {self._declared[name].unit}")
            if not (dial.isSliderDown() or self._sending or self._wanted):
                dial.blockSignals(True)
                dial.setValue(dial.position_of(value))
                dial.blockSignals(False)
        if self._wanted and not self._sending:
            self._sending, changes, self._wanted = True, self._wanted, {}
            self._link.set_parameters("controller", changes, partial(self._sent, changes))
        kept = feed.values["kept_profile"]
        reason_to_skip = "" if kept else "Start with participant:=FILE or record:=FOLDER."
        reason_to_skip = (
            "The profile is on the control machine." if feed.from_afar else reason_to_skip
        )
        self.save.setEnabled(not reason_to_skip)
        self.save.setToolTip(reason_to_skip)

    def _moved(self, name: str, position: int) -> None:
        self._wanted[name] = self.dials[name].number

    def _sent(self, changes: Mapping[str, float], good: bool, text: str) -> None:
        self._sending = False
        if good:
            self._feed.configure(changes)
        else:
            self._wanted = {}
            self._notices.show(f"▲ Not set: {text}", good=False)

    def _save(self) -> None:
        path, mode = Path(self._feed.values["kept_profile"]), self._feed.values["mode"]
        values = {name: float(f"{v:.6g}") for name, (_, v) in self._look.sliders().items()}
        try:
            save_tuning(path, mode, values)
        except (ArmSupportError, OSError) as error:
            self._notices.show(f"▲ Not saved: {error}", good=False)
        else:
            self._notices.show(f"Saved for {mode} in {path}")
