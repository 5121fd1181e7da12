"""The tables that the collision kernels read, and their working memory."""

from sgrrt_ros.collision.kernels.gjk import Shapes
from sgrrt_ros.collision.kernels.narrow_phase import NarrowPhase
from sgrrt_ros.simd.layout import F32, I32, U8, Point, Points, Pose, Poses, Span, Struct
from sgrrt_ros.simd.vectors import Config, Vec
from sgrrt_ros.spatial.distance_field import DistanceField
from sgrrt_ros.spatial.point_tree import PointTree


class Frame(Struct):
    """A frame that turns about, or slides along, its z axis. Frame 0 is the root link; the rest are depth-first.

    Its position is multiplier * state[source] + offset. It is `driven` if that source is in the group, and it
    `moves` if it or an ancestor is. Its descendants are the frames after it and before `subtree_end`.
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
    """One sphere of a link: `outer` helps to hold the surface, `inner` lies within, and `guide` shapes corridors."""

    centre: Point
    outer: F32
    inner: F32
    guide: F32


class LeverArm(Struct):
    """No point of a body moves faster than `length` per unit speed of `frame`."""

    frame: I32
    length: F32


class Link(Struct):
    """The geometry of a link or a payload, inside the sphere (centre, radius). It is `exact` if made of spheres alone.

    `padding` is its own, beyond the request's.
    It is `cloud_exempt` if it may touch the cloud, and `exempt` if the SRDF lets
    it touch every obstacle.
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
    """The links that ride on one frame, inside the sphere (centre, radius) of that frame.

    It never leaves the fixed sphere (range_centre, range_radius). Its levers run from the body towards the root.
    `padding` is the largest of its links.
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
"""Along each axis of a pair's map."""


class Pair(Struct):
    """Two bodies, the larger one first, and a run of pairs of their links that must not touch.

    `first_sum` and `second_sum` are each body's last lever below the common ancestor, or 0.

    Where the group moves at most two joints between them, a square map over the positions of `map_frames` begins at
    `maps[first_cell]`; otherwise that is -1. A cell that holds n > 0 has only safe cells within n - 1 of it.
    Along a joint with a full turn or more, it covers one turn and repeats.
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
    """A frame with a wide range. Each metre or radian of its position adds `error` to that of a float32 distance."""

    frame: I32
    error: F32


class RobotTable(Struct):
    """A robot. The bodies and pairs that the group can move come first, and lever 0 is unused.

    `period` is 2 pi for a continuous joint and otherwise 0. `float_error` bounds the float32 error of a distance while
    the `far_axes` are at 0.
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
    """The true shapes of the obstacles that are not primitives. `roots` is empty if there are none.

    Where `roots[k]` is not negative, the box of obstacle k only bounds the hull tree at that node of `trees`. The tree
    is given in the obstacle's frame.
    """

    trees: Shapes
    roots: Span[I32]


class AllowedCollisions(Struct):
    """A link may touch obstacle k if `entries[k * links + link]` is set. It is empty if the scene has no rules."""

    entries: Span[U8]


class ObstacleTable(Struct):
    """The obstacles of a scene. Obstacle k is node k at pose k, and lane k % LANES of block k // LANES.

    `reachable[body * blocks + block]` is the mask of the obstacles that the body can get near.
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
    """The points within the robot's reach. The tree and field are there only if `present`.

    The moving links keep `padding` from them.
    """

    tree: PointTree
    field: DistanceField
    point_radius: F32
    padding: F32
    present: bool


class CancelFlag(Struct):
    """Lets another thread stop a kernel."""

    raised: bool


class FrameState(Struct):
    """A frame in each lane's configuration. `turn` is its position's sine and cosine. A held one stays at `offset`.

    While certifying: the frame's twist at the lane's instant (`spin`, and `drift`, the velocity at the root's
    origin); and over the lane's interval, bounds on its joint's `sweep`, on the sweep of the revolute joints up to
    it (`turning`), and on its share of a point's second-order motion (`bending`).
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
    """A body in each lane. While certifying, `motion` bounds how far it travels within the lane's interval.

    No obstacle beyond `radius` of its centre matters, nor one outside the box from `low` to `high`.
    """

    centre: Points
    radius: Vec
    low: Point
    high: Point
    motion: Vec
    padding: F32


class PlacedSphere(Struct):
    """A ball of `link` in each lane, and the lanes in which it matters."""

    centre: Points
    outer: Vec
    inner: Vec
    link: I32
    lanes: I32


class PendingPair(Struct):
    """Lanes in which spheres could not decide between `link` and the obstacle or, if `is_pair`, the link `other`."""

    clear_gap: Vec
    link: I32
    other: I32
    lanes: I32
    is_pair: bool


class ClearingPlane(Struct):
    """Points with normal . x < offset are clear of a link."""

    normal: Point
    offset: F32


SAMPLE, SWEEP, STATE = 0, 1, 2
"""A batch tests instants on an edge, proves intervals free, or judges the whole robot in one state."""

WITH_OBSTACLE, WITH_LINK, WITH_CLOUD = 0, 1, 2


class Query(Struct):
    """One thread's working memory, bound to a scene by `begin_query`.

    A batch reads `joints`. A gap above `clearance`, plus any padding and motion, is free; one below `contact_gap`, plus
    padding, is a contact; a lane in between is removed from `live_lanes`.
    `float_error` bounds the float32 error of a distance in each lane's configuration.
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
