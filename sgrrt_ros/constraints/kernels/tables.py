"""Constraints as kernels read them, and the working memory that evaluates them.

A constraint's *margin* is how far a configuration is within it, in metres or radians. It is negative if the constraint
is violated. The solver aims inside each tolerance, in one of two ways. Its *narrow* aim is well inside, and its *wide*
aim uses nearly the whole tolerance, for goals that can only just be reached.
"""

from sgrrt_ros.collision.kernels.gjk import Point64, Pose64
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.simd.layout import Span, Struct
from sgrrt_ros.simd.vectors import Config

POSITION, ROTATION_VECTOR, EULER_ANGLES = range(3)
"""The kinds of constraint on a link: on a point's position, or on its orientation in one of two parameterisations."""


MOST_LINK_CONSTRAINTS = 16
FREE = 1e9
"""The tolerance of a joint or an angle that nothing constrains."""

_MOST_ROWS = 3 * MOST_LINK_CONSTRAINTS


class Region(Struct):
    """A region that a point must stay in, at `pose` in the root link.

    It is a sphere if the radius `sphere` is positive, a cylinder about z if the radius `disc` is, and otherwise a box.
    """

    pose: Pose64
    half_extents: Point64
    disc: float
    sphere: float


class LinkConstraint(Struct):
    """A constraint on the position or the orientation of a link.

    Attributes:
        kind: POSITION, ROTATION_VECTOR or EULER_ANGLES.
        frame: The index of the frame that the link is fixed to.
        link_pose: The link's pose in that frame. For a position, its origin is the constrained point.
        target: The orientation that is wanted, in the root link.
        axes: The axes in which a rotation vector is measured, in the root link.
        tolerances: The radians that each component of the orientation's error may have.
        first_region, end_region: The range of `ConstraintTable.regions`, in any of which the point may be.
        inset, wide_inset: How far inside the tolerance the narrow and the wide aim lie.
        levers: For each joint, a bound on how far a unit step moves the point, or turns the link.
    """

    kind: int
    frame: int
    link_pose: Pose64
    target: Pose64
    axes: Pose64
    tolerances: Point64
    first_region: int
    end_region: int
    inset: float
    wide_inset: float
    levers: Config


class ConstraintTable(Struct):
    """A set of constraints that must all hold.

    Attributes:
        any: Whether there is any constraint.
        link_constraints, regions: The constraints on links, and the regions that they index.
        last_frame: The highest frame that a constraint is on. Forward kinematics can stop there.
        aim, below, above: Each joint must be within [aim - below, aim + above].
        joint_share: The share of `below` and `above` that the narrow aim uses.
    """

    any: bool
    link_constraints: Span[LinkConstraint]
    regions: Span[Region]
    last_frame: int
    aim: Config
    below: Config
    above: Config
    joint_share: Config


class ConstraintSolver(Struct):
    """One thread's working memory for evaluating and solving constraints.

    Attributes:
        query: Gives the robot, and the positions of the joints outside the group.
        lower, upper: The joint limits.
        poses: The pose of each frame in the root link.
        rows, wanted, count: The linearised problem: `count` rows of a Jacobian J, and the change e that is wanted of
            each.
        factor: The Cholesky factor of J J' + damping.
        forces: The solution f of (J J' + damping) f = e.
    """

    query: Query
    lower: Config
    upper: Config
    poses: Span[Pose64]
    rows: Span[Config]
    wanted: Span[float]
    count: int
    factor: Span[float]
    forces: Span[float]


def new_solver(query: Query, lower: object, upper: object) -> ConstraintSolver:
    """Return a solver that takes the joints outside the group from the scene that `query` is bound to."""
    solver = ConstraintSolver(
        query=query,
        lower=lower,
        upper=upper,
        poses=len(query.get("frames")),
        rows=_MOST_ROWS,
        wanted=_MOST_ROWS,
        factor=_MOST_ROWS**2,
        forces=_MOST_ROWS,
    )
    solver.get("poses")[0, :3] = (1, 0, 0), (0, 1, 0), (0, 0, 1)
    return solver
