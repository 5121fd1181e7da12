"""Forward kinematics of one configuration per lane."""

from sgrrt_ros.collision.tables import Query, RobotTable
from sgrrt_ros.simd.algebra import add, place, rotate, scale, sine_cosine, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.vectors import Config, rounded, splat


@inline
def wrapped(robot: RobotTable, step: Config) -> Config:
    """Return a position or step with each continuous joint in [-pi, pi]."""
    return step - robot.period * rounded(step * robot.per_period)


@inline
def fill_lanes(query: Query, position: Config) -> None:
    """Put one configuration in every lane."""
    for joint in range(query.robot.dof):
        query.joints[joint] = splat(position[joint])


@kernel
def place_frames(query: Query, everything: bool) -> None:
    """Compute the poses of the frames that move from `query.joints`; with `everything`, of the others too."""
    frames, states = query.robot.frames, query.frames
    for index in range(1, len(frames)):
        frame, state = frames[index], states[index]
        if not (frame.moves or everything):
            continue
        position = query.joints[frame.source] * frame.multiplier + frame.offset if frame.driven else splat(state.offset)
        parent, mount = states[frame.parent].pose, frame.origin
        x, y, z = rotate(parent, mount[0]), rotate(parent, mount[1]), rotate(parent, mount[2])
        origin = place(parent, mount[3])
        if frame.prismatic:
            state.pose = x, y, z, add(origin, scale(z, position))
        else:
            sine, cosine = sine_cosine(position)
            state.pose = add(scale(x, cosine), scale(y, sine)), subtract(scale(y, cosine), scale(x, sine)), z, origin
        state.position = position
