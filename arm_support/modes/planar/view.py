"""The console's view of `semg`, `fsc` and `fnc`: force, intent and speed beside the table."""

from arm_support.console.arm_view import ArmView

VIEW = ArmView
