"""Algorithm 2 of Huh, Arslan and Lee: steering the end effector through a safe corridor in the workspace."""

from sgrrt_ros.collision.kernels.gjk import widen
from sgrrt_ros.collision.kernels.kinematics import place_frames
from sgrrt_ros.corridor.kernels.projection import project
from sgrrt_ros.corridor.kernels.tangent_planes import write_corridor
from sgrrt_ros.planning.kernels.settings import SearchSettings
from sgrrt_ros.planning.steering.memory import Steering, shortened
from sgrrt_ros.planning.steering.pseudo_inverse import pseudo_inverse_step
from sgrrt_ros.simd.algebra import clamp, norm, place, point_in_lane, scale
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import Point
from sgrrt_ros.simd.vectors import Config, maximum, minimum, select, splat_config, with_lane

_NO_MOTION = 1e-5  # metres or radians; a shorter motion gives no direction


@inline
def _as_config(point: Point) -> Config:
    return with_lane(with_lane(with_lane(splat_config(0.0), 0, point[0]), 1, point[1]), 2, point[2])


@kernel
def tip_corridor_step(steering: Steering, settings: SearchSettings, position: Config, wanted: Config) -> Config:
    """Return the step of lines 5 to 9 from `position`, where `wanted` is the whole way to the sample.

    The end effector's position at the sample is projected onto the corridor around its present position. It moves
    towards that projection, as far as the straight step would have moved it, and the Jacobian's pseudo-inverse gives
    the joints' step. That is cut to `settings.step` and to the joint limits.

    Where the end effector gives no direction, as when only a wrist would turn, the straight step is taken.
    """
    query, straight = steering.validator.query, shortened(wanted, settings.step)
    for joint in range(query.robot.dof):  # lanes 0, 1 and 2 hold q_near, q_new and q_rand
        query.joints[joint] = position[joint] + select(1, 0.0, select(2, straight[joint], wanted[joint]))
    place_frames(query, False)
    tips = place(query.frames[settings.tip_frame].pose, settings.tip)
    near, new, sample = point_in_lane(tips, 0), point_in_lane(tips, 1), point_in_lane(tips, 2)
    projector, centre = steering.tip_projector, _as_config(near)
    write_corridor(settings.obstacles, steering.scratch, centre, splat_config(0.0), settings.tolerance, projector)
    steering.corridors_built += 1
    towards = project(projector, _as_config(sample) - centre)
    length = norm(_as_config(new) - centre) / max(norm(towards), _NO_MOTION)
    step = pseudo_inverse_step(
        query, settings.tip_frame, near, scale(widen((towards[0], towards[1], towards[2])), length)
    )
    lower, upper = minimum(steering.lower - position, 0.0), maximum(steering.upper - position, 0.0)
    step = clamp(shortened(step, settings.step), lower, upper)
    return step if norm(step) > _NO_MOTION else straight
