"""The compiled construction of corridors, and the projection of a step onto one."""
