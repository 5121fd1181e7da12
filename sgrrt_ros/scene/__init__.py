"""What surrounds the robot, as immutable values.

`shapes` has the obstacles. `snapshot` has `Scene` and `Cloud`, which a request plans in. `world` has `World`, which
edits named objects as MoveIt's planning scene does and produces a `Scene`. `contact_rules` has the allowed-collision
matrix.
"""
