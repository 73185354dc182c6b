"""The ROS shell."""
