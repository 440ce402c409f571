"""Components, which hold a node's logic without ROS, and the scheduler that simulates a graph."""
