"""Readers for cloud files and for the layout of a PointCloud2."""
