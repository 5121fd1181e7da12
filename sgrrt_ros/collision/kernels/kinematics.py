"""Forward kinematics of one configuration per lane."""

from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.collision.kernels.robot_table import RobotTable
from sgrrt_ros.simd.algebra import add, place, rotate, scale, sine_cosine, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.intrinsics import spill
from sgrrt_ros.simd.vectors import Config, absolute, rounded, splat


@inline
def wrapped(robot: RobotTable, step: Config) -> Config:
    """Return a position or step with each continuous joint wrapped into [-pi, pi]."""
    return step - robot.period * rounded(step * robot.per_period)


@inline
def fill_lanes(query: Query, position: Config) -> None:
    """Put one configuration in every lane."""
    values, joints = spill(position), query.joints
    for joint in range(query.robot.dof):
        joints[joint] = splat(values[joint])


@kernel
def place_frames(query: Query, everything: bool) -> None:
    """Compute the poses of the moving frames from `query.joints`; with `everything`, those of the held ones too.

    It also sets `query.float_error`, since the rounding of these poses depends on the configuration.
    """
    frames, states, joints = query.robot.frames, query.frames, query.joints
    for index in range(1, len(frames)):  # a loop of its own lets the CPU overlap the joints' sines
        frame, state = frames[index], states[index]
        if frame.moves or everything:
            position = joints[frame.source] * frame.multiplier + frame.offset if frame.driven else splat(state.offset)
            state.position, state.turn = position, sine_cosine(position)
    float_error, far_axes = splat(query.robot.float_error), query.robot.far_axes
    for index in range(len(far_axes)):
        float_error += absolute(states[far_axes[index].frame].position) * far_axes[index].error
    query.float_error = float_error
    for index in range(1, len(frames)):
        frame, state = frames[index], states[index]
        if not (frame.moves or everything):
            continue
        parent, joint_origin, (sine, cosine) = states[frame.parent].pose, frame.origin, state.turn
        x, y, z = rotate(parent, joint_origin[0]), rotate(parent, joint_origin[1]), rotate(parent, joint_origin[2])
        origin = place(parent, joint_origin[3])
        if frame.prismatic:
            state.pose = x, y, z, add(origin, scale(z, state.position))
        else:
            state.pose = add(scale(x, cosine), scale(y, sine)), subtract(scale(y, cosine), scale(x, sine)), z, origin
