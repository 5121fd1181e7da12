"""Visualisation: the geometry that RViz and the HTML report display, and the report itself."""
