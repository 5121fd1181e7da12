"""The compiled searches.

`guided_rrt_connect` is the default planner's, and grows its trees by `extension` and `withdrawal`. `rrt`, `rrt_connect`
and `prm` are those of the paper. All of them leave their result in the two trees of `tree_pair`.
"""
