"""Converters for MoveIt's messages. They import no ROS, and read any object that has the right fields."""
