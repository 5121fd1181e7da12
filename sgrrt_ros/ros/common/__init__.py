"""What the nodes share: start-up, parameters, ROS names, and the listeners for joint states and transforms."""
