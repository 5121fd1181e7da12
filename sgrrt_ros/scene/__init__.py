"""Immutable snapshots of what surrounds the robot."""
