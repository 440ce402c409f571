# What myo_direct or myo_pattern makes of the EMG; one for each window.
std_msgs/Header header
# The running index of the window's last sample.
uint64 sample_index
# Pattern recognition: the most probable class, before any rejection, and its probability.
string decided
float64 confidence
string[] classes
float64[] probabilities
# The motion that drives; empty at rest, when unsure, and with regression.
string motion
# Direct control: "x" or "y".
string axis
