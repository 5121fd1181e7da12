"""Sending a trajectory to a controller, and watching the arm until it has arrived."""
