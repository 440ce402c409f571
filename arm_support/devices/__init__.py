"""The drivers, one file or folder for each device. Each imports its vendor's library; none ROS."""
