"""Readers for the files that describe a robot: URDF, xacro, SRDF, joint limits and meshes."""
