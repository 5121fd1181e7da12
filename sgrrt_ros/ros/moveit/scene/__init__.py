"""MoveIt's PlanningScene and its parts, read into a world and written from one."""
