"""The calibrations and tasks of `dts`."""
