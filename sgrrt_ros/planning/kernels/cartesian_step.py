"""One step of a Cartesian path: inverse kinematics next to the last sample, and the proof of the way there."""

from sgrrt_ros.collision.kernels.kinematics import wrapped
from sgrrt_ros.collision.kernels.state_validity import to_config
from sgrrt_ros.constraints.kernels.least_squares import satisfy
from sgrrt_ros.constraints.kernels.proof import parabola_satisfies
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.planning.kernels.motion_validator import MotionValidator, curve_is_proven
from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Floats
from sgrrt_ros.simd.vectors import absolute, largest, splat_config

FOLLOWED, UNREACHABLE, TOO_FAR, VIOLATES, TOUCHES = range(5)
"""The outcomes of a step."""

LONGEST_JOINT_STEP = 0.03
"""Radians or metres between samples. Shorter steps keep the curve through the samples on the line."""


@entry
def cartesian_step(
    validator: MotionValidator, target: ConstraintTable, path: ConstraintTable, here: Floats, there: Floats
) -> int:
    """Solve for a nearby pose from the positions `here`, write the solution to `there`, and return the outcome.

    `target` holds the pose, and `path` the path constraints. FOLLOWED means that the straight joint motion to the
    solution is proven free and within those constraints.
    """
    robot, solver = validator.query.robot, validator.solver
    start = to_config(robot, here)
    end, met = satisfy(solver, target, start, False)
    step, still = wrapped(robot, end - start), splat_config(0.0)
    for joint in range(robot.dof):
        there[joint] = here[joint] + step[joint] if robot.period[joint] else end[joint]
    if not met:
        return UNREACHABLE
    if largest(absolute(step)) > LONGEST_JOINT_STEP:
        return TOO_FAR
    if not parabola_satisfies(solver, path, start, step, still):
        return VIOLATES
    return FOLLOWED if curve_is_proven(validator, start, step, still) else TOUCHES
