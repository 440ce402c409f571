# A node's heartbeat, with all that it currently finds wrong.
std_msgs/Header header
string node
Problem[] problems
