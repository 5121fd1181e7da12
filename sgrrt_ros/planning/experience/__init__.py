"""Learning from collision history: samples, the mixtures fitted to them, and their files."""
