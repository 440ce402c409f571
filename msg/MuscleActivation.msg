# Each muscle at the newest sample of an EMG block.
std_msgs/Header header
uint64 sample_index
string[] muscles
# In the unit of the raw signal.
float64[] envelope
# 0 at rest, about 1 at a maximal contraction. All zero until calibrated.
float64[] activation
