"""The shortest step in joint space that moves one point of the arm as wanted, to first order."""

from sgrrt_ros.collision.kernels.gjk import Point64, widen
from sgrrt_ros.collision.kernels.query import Query
from sgrrt_ros.simd.algebra import cross, dot, point_in_lane, scale, subtract
from sgrrt_ros.simd.compiler import kernel
from sgrrt_ros.simd.layout import Point
from sgrrt_ros.simd.vectors import Config, splat_config, total, with_lane

_DAMPING = 1e-5  # times the trace of J J'; it matters only where J has nearly lost a rank


@kernel
def pseudo_inverse_step(query: Query, frame_index: int, tip: Point, motion: Point64) -> Config:
    """Return the joint step J' (J J' + damping)^-1 motion.

    J is the Jacobian of the point `tip`, which moves with the given frame, in the configuration placed in lane 0. The
    point and its `motion` are in metres in the root link.
    """
    x = y = z = splat_config(0.0)
    while frame_index:
        frame, pose = query.robot.frames[frame_index], query.frames[frame_index].pose
        if frame.driven:
            axis = point_in_lane(pose[2], 0)
            rate = axis if frame.prismatic else cross(axis, subtract(tip, point_in_lane(pose[3], 0)))
            unit = with_lane(splat_config(0.0), frame.source, frame.multiplier)
            x, y, z = x + unit * rate[0], y + unit * rate[1], z + unit * rate[2]
        frame_index = frame.parent
    xx, yy, zz = widen((total(x * x), total(y * y), total(z * z)))
    xy, xz, yz = widen((total(x * y), total(x * z), total(y * z)))
    damping = _DAMPING * (xx + yy + zz) + 1e-12
    a, b, c = (xx + damping, xy, xz), (xy, yy + damping, yz), (xz, yz, zz + damping)
    per_determinant = 1.0 / dot(a, cross(b, c))
    force = scale((dot(motion, cross(b, c)), dot(motion, cross(c, a)), dot(motion, cross(a, b))), per_determinant)
    return x * force[0] + y * force[1] + z * force[2]
