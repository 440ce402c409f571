"""`dts`: an elbow robot that keeps EMG between two thresholds (Meattini et al. 2020)."""
