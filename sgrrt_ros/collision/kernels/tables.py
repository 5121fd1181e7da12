"""The tables that the collision kernels read, and their working memory.

A *frame* belongs to each movable joint, and a *body* is all the links that are rigidly fixed to one frame. An attached
object counts as a link. The *group* is the joints that are planned for; the others are *held* still. Lengths are in
metres and angles in radians. Poses are in the robot's root link unless stated otherwise.

The distances have these names:

- A *gap* is the distance between two surfaces.
- *Padding* is the gap that the user asks for. It belongs to the problem, so it is never relaxed.
- The *safety margin* is a further gap that the search keeps at its samples, and may relax.
- The *float error* bounds how wrong float32 can make a gap.
- A gap above the *clear gap* is free, and one below the *contact gap* is a contact. They differ only while certifying,
  when the clear gap includes how far the body moves.
"""

from sgrrt_ros.collision.kernels.gjk import Shapes
from sgrrt_ros.collision.kernels.narrow_phase import NarrowPhase
from sgrrt_ros.simd.layout import F32, I32, U8, Point, Points, Pose, Poses, Span, Struct
from sgrrt_ros.simd.vectors import Config, Vec
from sgrrt_ros.spatial.distance_field import DistanceField
from sgrrt_ros.spatial.point_tree import PointTree


class Frame(Struct):
    """The frame of a movable joint, which turns about its z axis or slides along it.

    Frame 0 is the root link, and the others follow depth-first.

    Attributes:
        origin: Its pose in the parent frame while the joint is at 0.
        parent: The index of the parent frame.
        subtree_end: Its descendants are the frames after it and before this index.
        source, multiplier, offset: The joint's position is multiplier * state[source] + offset, which covers mimic
            joints.
        prismatic: Whether it slides.
        driven: Whether the source is a joint of the group.
        moves: Whether it or an ancestor is driven.
    """

    origin: Pose
    parent: I32
    subtree_end: I32
    source: I32
    multiplier: F32
    offset: F32
    prismatic: bool
    driven: bool
    moves: bool


class LinkSphere(Struct):
    """Three concentric spheres of a link.

    Attributes:
        centre: Their centre, in the body's frame.
        outer: The radius at which the link's spheres together cover its surface.
        inner: The radius of a sphere that lies within the link. It is negative if the centre is outside.
        guide: A radius between the two, from which corridors are built.
    """

    centre: Point
    outer: F32
    inner: F32
    guide: F32


class LeverArm(Struct):
    """A bound on how fast one joint moves a body: none of its points exceeds `length` times the speed of `frame`.

    For a revolute joint that is the body's greatest distance from the axis, and for a prismatic one it is 1.
    """

    frame: I32
    length: F32


class Link(Struct):
    """The collision geometry of a link or an attached object.

    Attributes:
        centre, radius: Its bounding sphere, in the body's frame.
        padding: Its own padding, which adds to the planner's.
        body, frame: The indices of the body that it is part of, and of that body's frame.
        root: The root of its tree of convex shapes, in `RobotTable.shapes`.
        first_sphere, end_sphere: Its range of `RobotTable.spheres`.
        exact: Whether it consists of spheres alone, so that the sphere tests are exact.
        cloud_exempt: Whether it may touch the cloud.
        exempt: Whether the SRDF lets it touch every obstacle.
    """

    centre: Point
    radius: F32
    padding: F32
    body: I32
    frame: I32
    root: I32
    first_sphere: I32
    end_sphere: I32
    exact: bool
    cloud_exempt: bool
    exempt: bool


class Body(Struct):
    """The links that are fixed to one frame.

    Attributes:
        centre, radius: Its bounding sphere, in that frame.
        padding: The largest padding of its links.
        range_centre, range_radius: A sphere in the root link that it never leaves.
        frame: The index of its frame.
        first_link, end_link: Its range of `RobotTable.links`.
        first_lever, end_lever: Its range of `RobotTable.levers`, with one for each driven joint from the body towards
            the root.
    """

    centre: Point
    radius: F32
    padding: F32
    range_centre: Point
    range_radius: F32
    frame: I32
    first_link: I32
    end_link: I32
    first_lever: I32
    end_lever: I32


MAP_CELLS = 64
"""The number of cells along each axis of a pair's map."""


class Pair(Struct):
    """Two bodies that are checked against each other.

    If the group moves at most two joints between them, they have a square *map* over those joints' positions. A cell
    holds 0 if the bodies may touch in it. It holds n > 0 if they cannot touch in any cell within n - 1 of it.

    Attributes:
        first, second: The indices of the bodies, the larger one first.
        first_sum, second_sum: The entry of `Query.lever_sums` that bounds each body's motion relative to their common
            ancestor.
        first_link_pair, end_link_pair: The range of `RobotTable.link_pairs` that must not touch.
        first_cell: Where the map begins in `RobotTable.maps`, or -1 if there is none.
        map_frames: The frames whose joint positions are the map's axes.
        map_low, cells_per_unit: The position at which each axis begins, and its cells per radian or metre.
        map_repeats: Whether an axis covers one full turn, and repeats beyond it.
        radii: The sum of the bodies' bounding radii.
    """

    first: I32
    second: I32
    first_sum: I32
    second_sum: I32
    first_link_pair: I32
    end_link_pair: I32
    first_cell: I32
    map_frames: tuple[I32, I32]
    map_low: tuple[F32, F32]
    cells_per_unit: tuple[F32, F32]
    map_repeats: tuple[bool, bool]
    radii: F32


class FarAxis(Struct):
    """A joint with a wide range. Each metre or radian of its position adds `error` metres to the float error."""

    frame: I32
    error: F32


class RobotTable(Struct):
    """A robot's kinematics and collision geometry. It never changes, so threads share it.

    Attributes:
        levers: The bodies' lever arms. Entry 0 is unused, so that `Query.lever_sums[0]` stays zero.
        link_pairs: Indices into `links`.
        maps: The cells of all pairs' maps.
        shapes: The links' trees of convex shapes, each in its body's frame.
        period, per_period: 2 pi and its inverse for a continuous joint, and 0 for any other.
        dof: The number of joints in the group.
        moving_bodies, moving_pairs: How many of the bodies and pairs the group can move. Those come first.
        float_error: The float error while the `far_axes` are at 0.
    """

    frames: Span[Frame]
    bodies: Span[Body]
    links: Span[Link]
    spheres: Span[LinkSphere]
    levers: Span[LeverArm]
    pairs: Span[Pair]
    far_axes: Span[FarAxis]
    link_pairs: Span[tuple[I32, I32]]
    maps: Span[U8]
    shapes: Shapes
    period: Config
    per_period: Config
    dof: int
    moving_bodies: int
    moving_pairs: int
    float_error: F32


class BoxBlock(Struct):
    """Axis-aligned boxes, one per lane."""

    low: Points
    high: Points


class ObstacleMeshes(Struct):
    """The true shapes of the obstacles that are not primitives.

    Attributes:
        trees: Their trees of convex shapes, each in its obstacle's frame.
        roots: For each obstacle, the root of its tree, in which case its primitive only bounds it; or -1. It is empty
            if the scene has only primitives.
    """

    trees: Shapes
    roots: Span[I32]


class AllowedCollisions(Struct):
    """A link may touch obstacle k if `entries[k * links + link]` is set. It is empty if the scene has no rules."""

    entries: Span[U8]


class ObstacleTable(Struct):
    """The obstacles of a scene.

    Attributes:
        shapes, poses: Obstacle k is the primitive `shapes.nodes[k]` at `poses[k]`.
        boxes: Their axis-aligned bounding boxes, in blocks.
        reachable: Entry `body * blocks + block` is the mask of that block's obstacles which the body can get near.
        count, blocks: The number of obstacles, and of blocks that they fill.
    """

    shapes: Shapes
    meshes: ObstacleMeshes
    allowed: AllowedCollisions
    poses: Span[Pose]
    boxes: Span[BoxBlock]
    reachable: Span[I32]
    count: int
    blocks: int


class CloudTable(Struct):
    """The points of a cloud that the robot can reach.

    Attributes:
        tree, field: Two indexes over the points, which are valid only if `present`.
        point_radius: Each point counts as a sphere of this radius.
        padding: What the moving links keep from the points.
        present: Whether there are any points.
    """

    tree: PointTree
    field: DistanceField
    point_radius: F32
    padding: F32
    present: bool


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
