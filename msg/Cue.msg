# What the participant is asked to do now. It holds until the next cue.
std_msgs/Header header
# "relax", "contract" or "trace".
string action
string text
# For "contract".
string muscle
# For "trace": numbered from 1, with the line's ends in the task frame.
uint32 repetition
uint32 line
geometry_msgs/Point start
geometry_msgs/Point end
