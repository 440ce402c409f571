"""The console's display for the planar modes: force, intent and speed beside a top view."""

from arm_support.console.arm_view import ArmView

VIEW = ArmView
