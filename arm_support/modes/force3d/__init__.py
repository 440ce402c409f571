"""`force3d`: force in space, decoded from EMG and arm posture (Artemiadis et al. 2011)."""
