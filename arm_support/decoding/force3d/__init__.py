"""Force from EMG and posture (Artemiadis et al. 2011)."""
