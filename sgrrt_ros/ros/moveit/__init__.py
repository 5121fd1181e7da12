"""MoveIt's messages in the library's terms. It imports no ROS: any object with the right fields will do."""
