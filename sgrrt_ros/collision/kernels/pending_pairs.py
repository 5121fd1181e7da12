"""The tests that spheres leave undecided, and the handling of their verdicts.

Such tests are deferred until all sphere tests of the batch have run. If one of those finds a contact, the costly narrow
phase is never needed. A further stage before it, with a plane for each sphere's patch of surface, was measured to save
only 2 to 4% of a request.
"""

from sgrrt_ros.collision.kernels.binding import tree_of
from sgrrt_ros.collision.kernels.gjk import CLEAR, CONTACT, beyond_core
from sgrrt_ros.collision.kernels.narrow_phase import compare_trees
from sgrrt_ros.collision.kernels.query import SAMPLE, SWEEP, WITH_LINK, WITH_OBSTACLE, Query
from sgrrt_ros.simd.algebra import place, point_in_lane, pose_in_lane, relative, subtract
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.vectors import Vec, first_lane

_WIDEST_MOTION = 0.005  # metres; splitting an interval with more motion is cheaper than trying GJK on it
# The search does not look into a link's hollows that are shallower than this many safety margins, which is 6 cm at
# first. It loses little by that, and the depth shrinks with the margin when the search stalls.
_COARSENESS = 30.0


@inline
def record_contact(query: Query, kind: int, link: int, other: int, lane: int) -> bool:
    """Record a contact, and return False for "not free"."""
    query.contact_kind, query.contact_link, query.contact_other, query.contact_lane = kind, link, other, lane
    return False


@inline
def apply_verdict(query: Query, lane: int, verdict: int) -> bool:
    """Apply one lane's verdict, and return False if it counts as a contact.

    While certifying, NEAR only leaves the lane unproven, so that its interval is split. Otherwise it counts as a
    contact.
    """
    if verdict != CLEAR:
        query.live_lanes &= ~(1 << lane)
    return verdict == CLEAR or (verdict != CONTACT and query.mode == SWEEP)


@inline
def set_tolerance(query: Query, lane: int, clear_gap: float) -> None:
    """Set how far a hull may stand off from its mesh and still be used in its place.

    The tolerance grows with the gap that is asked for beyond the float error. It is negative for a single state, so
    that every hull is opened.
    """
    query.narrow.tolerance = (clear_gap - 3.5 * query.float_error[lane]) * (
        _COARSENESS if query.mode == SAMPLE else 1.0
    )


@kernel
def defer_pair(query: Query, link: int, other: int, is_pair: bool, lanes: int, clear_gap: Vec) -> bool:
    """Add some lanes of a pair to the pending tests, and run those if the list is full. Return False on a contact.

    The arguments are the fields of a `PendingPair`. While certifying, a lane is left unproven instead if GJK cannot
    improve on the spheres, or if its interval is too long.
    """
    links = query.robot.links
    exact = links[link].exact and (links[other].exact if is_pair else tree_of(query.obstacles, other) < 0)
    if query.mode == SWEEP:
        query.live_lanes &= ~(lanes if exact else lanes & (clear_gap > _WIDEST_MOTION))
        lanes &= query.live_lanes
    if lanes == 0:
        return True
    pair = query.pending[query.pending_count]
    pair.link, pair.other, pair.is_pair, pair.lanes, pair.clear_gap = link, other, is_pair, lanes, clear_gap
    query.pending_count += 1
    return query.pending_count < len(query.pending) or check_pending_pairs(query)


@kernel
def check_pending_pairs(query: Query) -> bool:
    """Run the narrow phase on all pending pairs, and empty the list. Return False on a contact."""
    robot, obstacles, narrow = query.robot, query.obstacles, query.narrow
    count, query.pending_count = query.pending_count, 0
    for index in range(count):
        pair = query.pending[index]
        link, lanes = robot.links[pair.link], pair.lanes & query.live_lanes
        if lanes == 0:
            continue
        if pair.is_pair:
            other = robot.links[pair.other]
            poses = relative(query.frames[other.frame].pose, query.frames[link.frame].pose)
            apart = subtract(place(poses, link.centre), other.centre)
            others, other_root, padding = robot.shapes, other.root, 0.0
        else:
            poses = relative(obstacles.poses[pair.other], query.frames[link.frame].pose)
            apart = beyond_core(obstacles.shapes.nodes[pair.other], place(poses, link.centre))
            others, other_root, padding = obstacles.shapes, pair.other, query.bodies[link.body].padding + link.padding
            if tree_of(obstacles, pair.other) >= 0:  # the inflation of its bounding box is the error of float32
                others, other_root = obstacles.meshes.trees, tree_of(obstacles, pair.other)
                padding += obstacles.shapes.nodes[pair.other].inflation
        narrow.direction = point_in_lane(apart, first_lane(lanes))
        while lanes:
            lane = first_lane(lanes)
            lanes &= lanes - 1
            set_tolerance(query, lane, pair.clear_gap[lane])
            pose, clear_gap, contact_gap = (
                pose_in_lane(poses, lane),
                pair.clear_gap[lane] + padding,
                query.contact_gap[lane] + padding,
            )
            verdict = compare_trees(narrow, robot.shapes, link.root, others, other_root, pose, clear_gap, contact_gap)
            if not apply_verdict(query, lane, verdict):
                return record_contact(query, WITH_LINK if pair.is_pair else WITH_OBSTACLE, pair.link, pair.other, lane)
    return True
