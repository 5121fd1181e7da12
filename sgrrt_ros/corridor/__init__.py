"""Probabilistically safe corridors (Huh, Arslan and Lee, section III-B), and projection onto them."""
