"""The obstacles and the cloud as the collision kernels read them, in metres in the robot's root link."""

from sgrrt_ros.collision.kernels.gjk import Shapes
from sgrrt_ros.simd.layout import F32, I32, U8, Points, Pose, Span, Struct
from sgrrt_ros.spatial.distance_field import DistanceField
from sgrrt_ros.spatial.point_tree import PointTree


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
