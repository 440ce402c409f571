# The direction of each finger bone, in any one frame and of any length; zeros if it is not seen.
std_msgs/Header header
# Index, middle, ring and little finger; of each the metacarpal, proximal, middle and distal bone;
# of each x, y and z.
float64[48] directions
