"""`semg`, `fsc` and `fnc`: admittance control of an arm support (Lobo-Prat et al. 2017)."""
