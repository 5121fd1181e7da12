"""The compiled steering rules. A rule proposes a step, and the search then checks it.

`joint_corridor` and `tip_corridor` are the paper's Algorithms 1 and 2, between which `rules` chooses. `arm_corridor` is
the default planner's rule. They share the working memory in `memory`.
"""
