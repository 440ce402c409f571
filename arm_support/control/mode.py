"""Describes one control mode to the shared code, which knows none by name."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Mode:
    """A way to control the robot. The modes of one family share nodes, calibrations and tasks."""

    name: str
    title: str
    family: str
    # The node that turns the person's signals into what the controller follows.
    intent_node: str = "controller"
    uses_emg: bool = True
    # Whether the arm's passive stiffness is taken off the measured force.
    compensates: bool = False

    @property
    def intent_source(self) -> str:
        """The sensor topic from which this mode computes the person's intended force."""
        return "emg/raw" if self.uses_emg else "ft/raw"
