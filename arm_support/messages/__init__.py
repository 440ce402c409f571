"""The topics and services, as plain Python values, and their packing for ROS and for bags."""
