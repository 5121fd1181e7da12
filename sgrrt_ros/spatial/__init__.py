"""Indexes over points in space: voxels, a box tree and a distance field."""
