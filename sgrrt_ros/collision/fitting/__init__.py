"""Turns a link's collision elements into a tree of convex shapes and a set of spheres."""
