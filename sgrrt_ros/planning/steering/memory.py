"""The working memory of the steering rules, and the two operations that they share."""

import numpy as np

from sgrrt_ros.collision.kernels.robot_table import RobotTable
from sgrrt_ros.corridor.kernels.projection import Projector, new_projector, project
from sgrrt_ros.corridor.kernels.tangent_planes import TangentScratch, new_tangent_scratch
from sgrrt_ros.corridor.kernels.whole_arm import MOST_BLOCKS, ArmCorridors, new_arm_corridors
from sgrrt_ros.planning.kernels.motion_validator import MotionValidator
from sgrrt_ros.planning.kernels.settings import GROWTH, GrowthSettings
from sgrrt_ros.simd.algebra import clamp, norm
from sgrrt_ros.simd.compiler import inline
from sgrrt_ros.simd.layout import Struct, as_config
from sgrrt_ros.simd.target import LANES
from sgrrt_ros.simd.vectors import Config, maximum, minimum

CACHE_VECTORS = (16 << 20) // (4 * LANES)  # 16 MiB for the corridors of nodes
SAME_POINT = 1e-6  # configurations closer than this in joint space count as one


class Steering(Struct):
    """One thread's working memory for the steering rules.

    Attributes:
        validator: Checks the steps, and holds the collision query.
        growth: The default planner's parameters.
        corridors: Builds whole-arm corridors.
        projector: Projects in joint space. Its rows also cache the corridors of nodes.
        tip_projector: Projects in the 3D workspace, using the same rows.
        scratch: Working memory for the paper's corridors.
        lower, upper: The joint limits.
        cached: How many of the projector's rows hold cached corridors.
        corridors_built: The number of corridors built for this request.
    """

    validator: MotionValidator
    growth: GrowthSettings
    corridors: ArmCorridors
    projector: Projector
    tip_projector: Projector
    scratch: TangentScratch
    lower: Config
    upper: Config
    cached: int
    corridors_built: int


def new_steering(robot: RobotTable, validator: MotionValidator) -> Steering:
    """Return working memory for one thread."""
    dof = int(robot.get("dof"))
    projector = new_projector(dof, rows=CACHE_VECTORS + 2 * MOST_BLOCKS * (dof + 1))
    unbounded = as_config(np.full(3, 1e9))
    tip_projector = new_projector(3, rows=projector.get("rows"), lower=-unbounded, upper=unbounded)
    return Steering(
        validator=validator,
        growth=GROWTH,
        corridors=new_arm_corridors(robot),
        projector=projector,
        tip_projector=tip_projector,
        scratch=new_tangent_scratch(),
    )


@inline
def shortened(step: Config, longest: float) -> Config:
    """Return a step, scaled down to the length `longest` if it is longer."""
    return step * min(1.0, longest / max(norm(step), 1e-9))


@inline
def project_step(steering: Steering, position: Config, wanted: Config) -> Config:
    """Return the step nearest to the wanted one, within the projector's polytope and the joint limits."""
    projector = steering.projector
    projector.lower, projector.upper = minimum(steering.lower - position, 0.0), maximum(steering.upper - position, 0.0)
    return clamp(project(projector, wanted), projector.lower, projector.upper)
