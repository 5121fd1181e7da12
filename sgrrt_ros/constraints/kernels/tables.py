"""Constraints as kernels read them, and the working memory that evaluates them."""

from sgrrt_ros.collision.kernels.gjk import Point64, Pose64
from sgrrt_ros.collision.kernels.tables import Query
from sgrrt_ros.simd.layout import Span, Struct
from sgrrt_ros.simd.vectors import Config

POSITION, ROTATION_VECTOR, EULER_ANGLES = range(3)

MOST_LINK_CONSTRAINTS = 16
FREE = 1e9
"""The tolerance of a joint or an angle that nothing constrains."""

_MOST_ROWS = 3 * MOST_LINK_CONSTRAINTS


class Region(Struct):
    """A box, a cylinder of radius `disc`, or a sphere of radius `sphere`."""

    pose: Pose64
    half_extents: Point64
    disc: float
    sphere: float


class LinkConstraint(Struct):
    """A constraint on the pose `link_pose` in a frame: on its origin by a run of regions, or on its rotation.

    The solver aims inside each tolerance: by `inset` if narrowly, and otherwise by `wide_inset`. A unit step of each
    joint moves the origin, or turns the frame, by at most `levers`.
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
    """Constraints that hold together, if there are `any`. No condition is on a frame after `last_frame`.

    Each joint lies from `below` under `aim` to `above` over it. The solver's narrow aim is `joint_share` of that.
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
    """Working memory for one thread, which keeps to the joint limits [lower, upper].

    `poses` has one entry per frame. A linearisation is `count` rows of a Jacobian, with the change wanted of each.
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
