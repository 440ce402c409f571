"""The calibrations and tasks of `semg`, `fsc` and `fnc`."""
