# What a session tells and asks its operator. Sent on every change, and five times a second.
std_msgs/Header header
# Such as "Step 2 of 9: calibrate muscles".
string step
# The last few things that it said, oldest first.
string[] said
# What a countdown leads to, and how long is left, s; empty without one.
string awaited
float64 seconds_left
# Of the measurement that waits to be kept or redone; poor if there are doubts.
string verdict
string[] doubts
# Empty while none is open. The first option is the suggested one.
string question
string[] options
# To be quoted in an answer. It serves once; 0 if nobody is asked anything in this session.
uint64 ticket
