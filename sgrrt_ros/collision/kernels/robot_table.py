"""The robot as the collision kernels read it.

A *frame* belongs to each movable joint, and a *body* is all the links that are rigidly fixed to one frame. An attached
object counts as a link. The *group* is the joints that are planned for; the others are *held* still. Lengths are in
metres and angles in radians. Poses are in the robot's root link unless stated otherwise.

"""

from sgrrt_ros.collision.kernels.gjk import Shapes
from sgrrt_ros.simd.layout import F32, I32, U8, Point, Pose, Span, Struct
from sgrrt_ros.simd.vectors import Config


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
