"""The working memory of the collision kernels. `robot_table` defines frames, bodies and the group.

The distances have these names:

- A *gap* is the distance between two surfaces.
- *Padding* is the gap that the user asks for. It belongs to the problem, so it is never relaxed.
- The *safety margin* is a further gap that the search keeps at its samples, and may relax.
- The *float error* bounds how wrong float32 can make a gap.
- A gap above the *clear gap* is free, and one below the *contact gap* is a contact. They differ only while certifying,
  when the clear gap includes how far the body moves.
"""

from sgrrt_ros.collision.kernels.narrow_phase import NarrowPhase
from sgrrt_ros.collision.kernels.robot_table import RobotTable
from sgrrt_ros.collision.kernels.scene_tables import CloudTable, ObstacleTable
from sgrrt_ros.simd.layout import F32, I32, Point, Points, Poses, Span, Struct
from sgrrt_ros.simd.vectors import Vec


class CancelFlag(Struct):
    """A flag that another thread raises to stop a kernel."""

    raised: bool


class FrameState(Struct):
    """A frame in each lane's configuration.

    The fields from `spin` to `bending` are set only while certifying. Their rates are per half of the lane's interval.

    Attributes:
        pose: Its pose in the root link.
        position, turn: Its joint's position, and the sine and cosine of that.
        spin, drift: Its twist at the middle of the interval. A point p on it has the velocity drift + spin x p.
        sweep: A bound on how far its joint moves from the middle of the interval.
        turning: The sum of `sweep` over the revolute joints from the root up to this one.
        bending: A bound on the joint's share of a point's acceleration, per metre of lever arm.
        offset: The position of a held joint.
    """

    pose: Poses
    position: Vec
    turn: tuple[Vec, Vec]
    spin: Points
    drift: Points
    sweep: Vec
    turning: Vec
    bending: Vec
    offset: F32


class BodyState(Struct):
    """A body in each lane's configuration.

    Attributes:
        centre, radius: Its bounding sphere, grown by the padding and the clear gap. No obstacle outside it matters.
        low, high: The corners of one box around those spheres of all lanes.
        motion: While certifying, a bound on how far any of its points moves from the middle of the lane's interval.
        padding: What it keeps from obstacles by the planner's padding, which is 0 if the group cannot move it.
    """

    centre: Points
    radius: Vec
    low: Point
    high: Point
    motion: Vec
    padding: F32


class PlacedSphere(Struct):
    """A `LinkSphere` of `link` in each lane, with radii grown for the test at hand. It matters in the mask `lanes`."""

    centre: Points
    outer: Vec
    inner: Vec
    link: I32
    lanes: I32


class PendingPair(Struct):
    """A test that spheres could not decide, and that waits for the narrow phase.

    Attributes:
        clear_gap: The gap that proves each lane free, without padding.
        link, other, is_pair: The link, and the obstacle or, if `is_pair`, the other link.
        lanes: The mask of the undecided lanes.
    """

    clear_gap: Vec
    link: I32
    other: I32
    lanes: I32
    is_pair: bool


class ClearingPlane(Struct):
    """A separating plane: all points x with normal . x < offset are clear of the link that is being tested."""

    normal: Point
    offset: F32


SAMPLE, SWEEP, STATE = 0, 1, 2
"""The modes of a check.

SAMPLE tests configurations along a motion, and SWEEP proves intervals of a motion free. Both skip what the group cannot
move. STATE tests the whole robot, and also detects an object that lies wholly inside a link.
"""

WITH_OBSTACLE, WITH_LINK, WITH_CLOUD = 0, 1, 2
"""What a link touches in a contact."""


class Query(Struct):
    """One thread's working memory for collision checks, which `begin_query` binds to a scene.

    A *batch* is one check of one configuration per lane.

    Attributes:
        cancelled, deadline: When to give up. The deadline is in seconds on the monotonic clock.
        mode: SAMPLE, SWEEP or STATE.
        joints: The batch's configurations, with one vector per joint of the group.
        float_error: The float error in each lane's configuration.
        clearance: The clear gap, before padding and a body's motion are added.
        contact_gap: The contact gap, before padding is added.
        live_lanes: The mask of the lanes that may still be proven free. A lane whose gap lies between the two is
            removed.
        frames, bodies: The state of each frame and body of the robot.
        lever_sums: For each lever arm, a bound on the body's motion by its joints up to and including that one.
        placed, planes, stack, narrow: Working memory of the tests.
        pending, pending_count: The tests that wait for the narrow phase.
        contact_kind, contact_link, contact_other: The last contact: a WITH_ constant, the link, and the obstacle or
            other link.
        contact_lane, contact_point: The lane of that contact and, for the cloud, the point.
        batches: The number of batches since `begin_query`.
    """

    robot: RobotTable
    obstacles: ObstacleTable
    cloud: CloudTable
    cancelled: CancelFlag
    deadline: float
    mode: int
    joints: Span[Vec]
    float_error: Vec
    clearance: Vec
    contact_gap: Vec
    live_lanes: int
    frames: Span[FrameState]
    bodies: Span[BodyState]
    lever_sums: Span[Vec]
    placed: Span[PlacedSphere]
    pending: Span[PendingPair]
    pending_count: int
    planes: Span[ClearingPlane]
    stack: Span[I32]
    narrow: NarrowPhase
    contact_kind: int
    contact_link: int
    contact_other: int
    contact_lane: int
    contact_point: Point
    batches: int
