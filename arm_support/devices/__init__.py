"""One file per device, each importing its own vendor library. No ROS."""
