"""Timed motions: the spline that a controller follows, and how a path becomes one."""
