"""The compiled loops that only the experiments need."""
