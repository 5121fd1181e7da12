# All that the robot carries, so that perception does not take it for an obstacle.

AttachedObject[] objects
