"""Gazebo Classic 11 as a back end of the simulator. It runs from a small Debian 11 system in the cache folder."""
