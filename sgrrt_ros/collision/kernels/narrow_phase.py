"""The narrow phase: the exact test between two trees of convex shapes.

GJK compares the two roots. Where two nodes are not clear of each other, one of them is *opened*, which means that its
children are compared in its place, down to single triangles or primitives.
"""

from typing import Annotated

from numba import types

from sgrrt_ros.collision.kernels.containment import Rays, mesh_contains, new_rays
from sgrrt_ros.collision.kernels.gjk import (
    CLEAR,
    CONTACT,
    NEAR,
    Convex,
    Point64,
    Pose64,
    Shapes,
    compare_convex,
    vertex,
    widen,
)
from sgrrt_ros.core.validation import Array
from sgrrt_ros.simd.algebra import localise, place
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.layout import I32, Flags, Span, Struct

_Transforms = Annotated[Array, types.Array(types.float64, 3, "C")]
_STACK_SIZE = 256  # one entry per level of either tree, and both are balanced


class NarrowPhase(Struct):
    """Settings and working memory of `compare_trees`.

    Attributes:
        stack: The pairs of nodes that are still to be compared.
        direction: The last separating direction, which is a good guess for the next test.
        tolerance: A node whose concavity is at most this many metres is not opened. That can only err towards NEAR.
        check_containment: Whether to detect a part that lies wholly inside a concave one. A motion that starts free
            cannot get there without crossing the surface, so only single states need it.
        probes: One point-shaped node, for tests against a point.
        rays: Working memory of `mesh_contains`.
    """

    stack: Span[tuple[I32, I32]]
    direction: Point64
    tolerance: float
    check_containment: bool
    probes: Shapes
    rays: Rays


def new_narrow_phase() -> NarrowPhase:
    """Return working memory for one thread."""
    probes = Shapes(nodes=1)
    probes.get("nodes")["part"] = True
    return NarrowPhase(stack=_STACK_SIZE, probes=probes, rays=new_rays())


@inline
def _witness(shapes: Shapes, shape: Convex, number: int) -> Point64:
    """Return a point of the connected piece `number` of a part. A convex part has one piece."""
    if shape.witness_count:
        return vertex(shapes, shape.first_witness + number)
    return vertex(shapes, shape.first_vertex) if shape.vertex_count else widen(shape.centre)


@kernel
def _holds_point(narrow: NarrowPhase, shapes: Shapes, index: int, point: Point64) -> bool:
    """Return whether a point is inside a concave part. Its hull is tested first, which is far cheaper."""
    probe = narrow.probes.nodes[0]
    probed, probe.centre = probe.centre, point
    unmoved = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0), (0.0, 0.0, 0.0)
    verdict = compare_convex(shapes, shapes.nodes[index], narrow.probes, probe, unmoved, 1e-6, 1e-6, point)[0]
    probe.centre = probed
    return verdict != CLEAR and mesh_contains(narrow.rays, shapes, index, point)


@kernel
def _either_holds_other(
    narrow: NarrowPhase, shapes: Shapes, index: int, others: Shapes, other_index: int, pose: Pose64
) -> bool:
    """Return whether a witness point of either part lies inside the other, where that is a concave solid."""
    shape, other = shapes.nodes[index], others.nodes[other_index]
    for number in range(max(other.witness_count, 1) if shape.triangle_count else 0):
        if _holds_point(narrow, shapes, index, localise(pose, _witness(others, other, number))):
            return True
    for number in range(max(shape.witness_count, 1) if other.triangle_count else 0):
        if _holds_point(narrow, others, other_index, place(pose, _witness(shapes, shape, number))):
            return True
    return False


@kernel
def compare_trees(
    narrow: NarrowPhase,
    shapes: Shapes,
    root: int,
    others: Shapes,
    other_root: int,
    pose: Pose64,
    clear_gap: float,
    contact_gap: float,
) -> int:
    """Return the verdict of the first pair of leaves that is not CLEAR, or CLEAR if there is none.

    `root` and `other_root` index the trees' roots. The other arguments are those of `compare_convex`.
    """
    narrow.stack[0], waiting = (root, other_root), 1
    while waiting:
        waiting -= 1
        index, other_index = narrow.stack[waiting]
        shape, other = shapes.nodes[index], others.nodes[other_index]
        leaves = shape.first_child == 0 and other.first_child == 0
        verdict, narrow.direction, _ = compare_convex(
            shapes, shape, others, other, pose, clear_gap, contact_gap if leaves else clear_gap, narrow.direction
        )
        if verdict == CLEAR:
            continue
        if leaves:
            return verdict
        if narrow.check_containment and shape.part and other.part:
            if _either_holds_other(narrow, shapes, index, others, other_index, pose):
                return CONTACT
        opens = shape.first_child != 0 and shape.concavity > narrow.tolerance
        other_opens = other.first_child != 0 and other.concavity > narrow.tolerance
        if not (opens or other_opens):
            return NEAR
        for child in range(2):
            if opens and not (other_opens and other.size > shape.size):
                narrow.stack[waiting] = shape.first_child + child, other_index
            else:
                narrow.stack[waiting] = index, other.first_child + child
            waiting += 1
    return CLEAR


@entry
def mark_near_poses(
    narrow: NarrowPhase, shapes: Shapes, root: int, other_root: int, poses: _Transforms, gap: float, near: Flags
) -> None:
    """For each pose (4, 4) of one tree in the frame of another, write whether the two may be within `gap` metres."""
    for index in range(len(poses)):
        m = poses[index]
        pose = (
            (m[0, 0], m[1, 0], m[2, 0]),
            (m[0, 1], m[1, 1], m[2, 1]),
            (m[0, 2], m[1, 2], m[2, 2]),
            (m[0, 3], m[1, 3], m[2, 3]),
        )
        near[index] = compare_trees(narrow, shapes, root, shapes, other_root, pose, gap, gap) != CLEAR
