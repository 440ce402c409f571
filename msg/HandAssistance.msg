# What the mode hand has decided, at every command. Arrays of four go from index to little finger.
std_msgs/Header header
# The class of the newest window, and what the hand follows: -1 open, 0 rest, 1 close.
string decided
int8 intention
# Of the newest effort window: hard, medium and light, from 0 to 1.
float64[3] memberships
# How often memberships have decided the speed, which they do only while a finger moves.
uint32 decisions
# Of the stroke, m/s.
float64 speed
bool driving
# Strokes, m.
float64[4] reference
float64[4] measured
# 1 while that finger's drive is on.
uint8[4] tracking
