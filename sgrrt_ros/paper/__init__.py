"""The experiments of Huh, Arslan and Lee, run on this planner. docs/explanation/paper.md describes them."""
