# The size of the force that the muscles exert, in mode force3d.
std_msgs/Header header
# N, by the switching models; by the single one where the model has seen no posture.
float64 magnitude
# N, by the single model.
float64 single
# Of the decoded force with the force ellipsoid's major axis, 0 to 1; NaN without a posture.
float64 alignment
