"""Robots and independent judges that the tests share."""
