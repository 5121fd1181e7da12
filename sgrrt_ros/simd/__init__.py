"""Vector types, named tables and decorators with which the hot loops are written in Python."""
