"""Gaussian mixtures, which model obstacles and free space (Huh, Arslan and Lee, section III-A).

`gaussian` has the mixture and its confidence ellipsoids, and `storage` has its file. `mean_shift` clusters samples of
any space, and `workspace` fits a mixture to a point cloud.
"""
