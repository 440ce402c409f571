# A node's heartbeat, with all that it currently finds wrong.
std_msgs/Header header
string node
# As JSON, its values of the parameters on which all nodes must agree.
string shared
Problem[] problems
