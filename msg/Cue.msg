# What the participant is asked to do now. It holds until the next cue.
std_msgs/Header header
# "relax", "contract", "push", "guide" (the operator moves the arm) or "trace".
string action
string text
# For "contract".
string muscle
# For "trace": numbered from 1; repetition 0 is training.
uint32 repetition
uint32 line
# In the task frame: the ends of the line, or for "push" and "guide" a direction.
geometry_msgs/Point start
geometry_msgs/Point end
