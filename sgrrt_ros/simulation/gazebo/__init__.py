"""Gazebo as a back end of the simulator: Harmonic, or Classic 11 where release 0.1.0 has installed that."""
