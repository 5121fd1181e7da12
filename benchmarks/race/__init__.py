"""Running planners side by side on the same problems."""
