"""What people look at: corridors along a motion, and the HTML report."""
