# Consecutive raw EMG samples. The stamp is that of the newest one.
std_msgs/Header header
string[] channels
# "V", or "counts" from an uncalibrated converter.
string unit
float64 rate_hz
# What the amplifier can express; both zero if unknown.
float64 range_min
float64 range_max
# Running index of the first sample, so that a lost block shows.
uint64 first_index
# Sample by sample: all channels of the first, then all channels of the second.
float32[] samples
