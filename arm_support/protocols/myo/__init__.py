"""The calibrations and the task of `myo_direct` and `myo_pattern`."""
