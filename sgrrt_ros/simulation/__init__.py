"""A simulated arm with a depth camera, and the shelf that the demo uses."""
