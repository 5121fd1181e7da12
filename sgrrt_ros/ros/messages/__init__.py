"""Reading and writing ROS's standard messages and our own services. Any object with the right fields will do."""
