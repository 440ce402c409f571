"""`myo_direct` and `myo_pattern`: a cursor steered by forearm EMG (Nizamis et al. 2023)."""
