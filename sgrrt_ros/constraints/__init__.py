"""Constraints on joints and link poses: as goals, and along a path."""
