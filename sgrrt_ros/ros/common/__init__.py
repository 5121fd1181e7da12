"""What all nodes share: start-up, parameters, names, and the listeners for joint states and transforms."""
