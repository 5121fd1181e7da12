"""Gaussian mixtures: learning them by mean shift, their confidence ellipsoids, and their files."""
