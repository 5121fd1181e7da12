"""The steering rules of Huh, Arslan and Lee (section III-C): straight, and through a corridor in either space."""

from sgrrt_ros.collision.kernels.gjk import widen
from sgrrt_ros.collision.kernels.kinematics import place_frames, wrapped
from sgrrt_ros.corridor.kernels.projection import project
from sgrrt_ros.corridor.kernels.tangent_planes import write_corridor
from sgrrt_ros.planning.kernels.settings import JOINT_CORRIDOR, TIP_CORRIDOR, SearchSettings
from sgrrt_ros.planning.steering.pseudo_inverse import pseudo_inverse_step
from sgrrt_ros.planning.steering.state import Steering, project_step, shortened
from sgrrt_ros.simd.algebra import clamp, norm, place, point_in_lane, scale
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import Point
from sgrrt_ros.simd.vectors import Config, maximum, minimum, select, splat_config, with_lane

_NO_MOTION = 1e-5


@kernel
def steer(steering: Steering, settings: SearchSettings, rule: int, position: Config, target: Config) -> Config:
    """Return one step of at most `settings.step` from a position towards a target, by a rule."""
    robot = steering.validator.query.robot
    wanted = wrapped(robot, target - position)
    if rule == TIP_CORRIDOR:
        return _tip_step(steering, settings, position, wanted)
    if rule == JOINT_CORRIDOR:  # Algorithm 1, lines 6 and 7
        write_corridor(
            settings.obstacles, steering.offsets, position, robot.period, settings.tolerance, steering.projector
        )
        steering.corridors_built += 1
        wanted = project_step(steering, position, wanted)
    return shortened(wanted, settings.step)


@inline
def _as_config(point: Point) -> Config:
    return with_lane(with_lane(with_lane(splat_config(0.0), 0, point[0]), 1, point[1]), 2, point[2])


@kernel
def _tip_step(steering: Steering, settings: SearchSettings, position: Config, wanted: Config) -> Config:
    """Algorithm 2, lines 5 to 9. The step is cut to `settings.step` and to the joint limits.

    Where the end effector gives no direction, as when only a wrist would turn, the straight step is taken.
    """
    query, straight = steering.validator.query, shortened(wanted, settings.step)
    for joint in range(query.robot.dof):  # lanes 0, 1 and 2 hold q_near, q_new and q_rand
        query.joints[joint] = position[joint] + select(1, 0.0, select(2, straight[joint], wanted[joint]))
    place_frames(query, False)
    tips = place(query.frames[settings.tip_frame].pose, settings.tip)
    near, new, sample = point_in_lane(tips, 0), point_in_lane(tips, 1), point_in_lane(tips, 2)
    projector, centre = steering.tip_projector, _as_config(near)
    write_corridor(settings.obstacles, steering.offsets, centre, splat_config(0.0), settings.tolerance, projector)
    steering.corridors_built += 1
    towards = project(projector, _as_config(sample) - centre)
    length = norm(_as_config(new) - centre) / max(norm(towards), _NO_MOTION)
    step = pseudo_inverse_step(
        query, settings.tip_frame, near, scale(widen((towards[0], towards[1], towards[2])), length)
    )
    lower, upper = minimum(steering.lower - position, 0.0), maximum(steering.upper - position, 0.0)
    step = clamp(shortened(step, settings.step), lower, upper)
    return step if norm(step) > _NO_MOTION else straight
