"""The experiments of Huh, Arslan and Lee, run on this planner. `sgrrt paper` starts them."""
