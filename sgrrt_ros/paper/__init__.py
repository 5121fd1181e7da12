"""The experiments of Huh, Arslan and Lee, run on this planner. docs/paper.md describes them."""
