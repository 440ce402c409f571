# The double-threshold controller at the newest EMG sample. Arrays hold biceps, then triceps.
std_msgs/Header header
# "compensation", "biceps_generation", "triceps_generation" or "inactive".
string modality
uint64 sample_index
# The running RMS and its thresholds, in the unit of the raw signal; thresholds 0 if there are none.
float64[] rms
float64[] t1
float64[] t2
# Each muscle's state machine: 1 while it tracks T1, else 0; and the sample at which that began.
uint8[] tracking
uint64[] since
# The PID's input, relative to T1; positive asks for more flexion.
float64 error
# Commanded across the forearm, positive towards flexion, N.
float64 force
# Of the elbow, 0 when straight, rad.
float64 angle
