"""How the planner node serves a request. Nothing here knows of ROS or of its messages."""
