"""The loop without ROS."""
