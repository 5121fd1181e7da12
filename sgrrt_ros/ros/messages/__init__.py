"""Converters for ROS's standard messages and for our own services.

They import no ROS. They read any object that has the right fields, and write dictionaries of fields.
"""
