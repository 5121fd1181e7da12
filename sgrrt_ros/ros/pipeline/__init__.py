"""What the planner node does with a request, without ROS. Messages come in as objects and go out as dictionaries."""
