"""Exact collision checks and continuous certification.

Spheres around a link clear most configurations, spheres inside it condemn most others, and GJK on a tree of convex
hulls decides the rest against the URDF's own geometry.
"""
