"""The compiled stages of a request. `solve` runs them in order, with a search from `planning.search`."""
