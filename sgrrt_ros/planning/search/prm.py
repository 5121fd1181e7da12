"""The probabilistic roadmap, with a straight or a guided local planner."""

from sgrrt_ros.collision.kernels.binding import interrupted
from sgrrt_ros.collision.kernels.kinematics import fill_lanes, wrapped
from sgrrt_ros.collision.kernels.robot_table import RobotTable
from sgrrt_ros.collision.kernels.state_validity import lanes_are_free
from sgrrt_ros.planning.kernels.motion_validator import line_is_free
from sgrrt_ros.planning.kernels.sampling import draw
from sgrrt_ros.planning.kernels.tree import CAPACITY, Tree, add_node, is_full, nearest_node, new_tree, set_hidden
from sgrrt_ros.planning.search.rrt import current_rule, explore
from sgrrt_ros.planning.search.tree_pair import Search, count_iteration, may_go_on
from sgrrt_ros.planning.steering.memory import SAME_POINT
from sgrrt_ros.planning.steering.rules import STRAIGHT, steer
from sgrrt_ros.simd.algebra import norm
from sgrrt_ros.simd.compiler import inline, kernel
from sgrrt_ros.simd.layout import I32, Span, Struct
from sgrrt_ros.simd.vectors import Config, splat

MOST_GUIDED_STEPS = 100  # of one local plan
MOST_NEIGHBOURS = 256

_EXPAND_AFTER = 1000  # samples, after which trees supply half of the vertices


class Connection(Struct):
    """The edge from a vertex towards the root of its connected component.

    Attributes:
        parent: The vertex at its other end, or -1 for the root.
        rule: The steering rule with which the local planner found it.
        outward: Whether it was planned from this vertex to the parent. A guided plan depends on its direction.
    """

    parent: I32
    rule: I32
    outward: bool


class Roadmap(Struct):
    """A roadmap that keeps only the edges which join two components, so that it is a forest.

    Attributes:
        vertices: The start, then the goals, then the samples. The tree serves only to find nearest neighbours.
        connections: One for each vertex.
        neighbours: The nearest vertices to the one that is being added.
        steps: The points of the last local plan. An edge's points are not stored, since they can be planned again.
    """

    vertices: Tree
    connections: Span[Connection]
    neighbours: Span[I32]
    steps: Span[Config]


def new_roadmap(robot: RobotTable) -> Roadmap:
    """Return working memory for one thread."""
    return Roadmap(
        vertices=new_tree(robot), connections=CAPACITY, neighbours=MOST_NEIGHBOURS, steps=MOST_GUIDED_STEPS + 1
    )


@kernel
def plan_locally(roadmap: Roadmap, search: Search, rule: int, start: Config, goal: Config, checked: bool) -> int:
    """Steer from one vertex to another. Return the number of points in `roadmap.steps`, or 0 if it did not arrive.

    A straight connection is checked in steps of the same size as a guided one, and leaves only its ends.
    """
    steering, position, count = search.steering, start, 1
    roadmap.steps[0], steering.projector.active_count = start, 0
    while count <= MOST_GUIDED_STEPS:
        step = steer(steering, search.settings, rule, position, goal)
        arrives = norm(wrapped(roadmap.vertices.robot, goal - position) - step) < 10 * SAME_POINT
        if not arrives and norm(step) < 10 * SAME_POINT:
            return 0
        if checked and (interrupted(steering.validator.query) or not line_is_free(steering.validator, position, step)):
            return 0
        roadmap.steps[count] = position = goal if arrives else position + step
        if arrives:
            return count + 1
        count += rule != STRAIGHT
    return 0


@kernel
def draw_vertex(search: Search) -> tuple[Config, bool]:
    """Return a sample, and whether it is free. That counts as a check."""
    validator, sample = search.steering.validator, draw(search.sampler)
    fill_lanes(validator.query, sample)
    free = lanes_are_free(validator.query, splat(validator.safety_margin), 1)
    validator.checks, validator.collisions = validator.checks + 1, validator.collisions + (not free)
    return sample, free


@inline
def _root_of(roadmap: Roadmap, vertex: int) -> int:
    while roadmap.connections[vertex].parent >= 0:
        vertex = roadmap.connections[vertex].parent
    return vertex


@kernel
def _set_parent(roadmap: Roadmap, vertex: int, parent: int, rule: int, outward: bool) -> None:
    """Give a vertex a new parent, or -1 to make it a root. The edges from it to its old root are reversed."""
    while vertex >= 0:
        connection = roadmap.connections[vertex]
        old_parent, old_rule, was_outward = connection.parent, connection.rule, connection.outward
        connection.parent, connection.rule, connection.outward = parent, rule, outward
        vertex, parent, rule, outward = old_parent, vertex, old_rule, not was_outward


@kernel
def _add_vertex(roadmap: Roadmap, search: Search, position: Config) -> None:
    """Add a vertex, and try to join it to each of its nearest neighbours that is in another component."""
    vertices = roadmap.vertices
    count = min(search.settings.neighbours, vertices.count)
    for rank in range(count):
        roadmap.neighbours[rank] = nearest_node(vertices, position)
        set_hidden(vertices, roadmap.neighbours[rank], True)
    new = add_node(vertices, position, -1)
    roadmap.connections[new].parent, position = -1, vertices.nodes[new].position
    for rank in range(count):
        other, rule = roadmap.neighbours[rank], current_rule(search)
        set_hidden(vertices, other, False)
        if _root_of(roadmap, other) != new:
            if plan_locally(roadmap, search, rule, position, vertices.nodes[other].position, True):
                _set_parent(roadmap, other, new, rule, False)


@inline
def _keep_only_the_start(search: Search) -> None:
    search.start_tree.count = 0
    add_node(search.start_tree, search.start_tree.nodes[0].position, -1)


@kernel
def _copy_path(roadmap: Roadmap, search: Search, goal: int) -> bool:
    """Replace the start tree by a chain that follows the roadmap to a goal vertex. Return whether it fits."""
    nodes, chain, vertex = roadmap.vertices.nodes, search.start_tree, 0
    _keep_only_the_start(search)
    _set_parent(roadmap, goal, -1, STRAIGHT, False)
    while vertex != goal:
        connection = roadmap.connections[vertex]
        start, end = (vertex, connection.parent) if connection.outward else (connection.parent, vertex)
        count = plan_locally(roadmap, search, connection.rule, nodes[start].position, nodes[end].position, False)
        if count == 0 or chain.count + count > len(chain.nodes):
            return False
        for index in range(1, count):
            add_node(chain, roadmap.steps[index if connection.outward else count - 1 - index], chain.count - 1)
        vertex = connection.parent
    search.start_meeting, search.goal_meeting = chain.count - 1, goal - 1
    return True


@inline
def _next_vertex(search: Search) -> tuple[Config, bool]:
    """Return the next vertex to add, and whether it is free.

    Uniform samples rarely connect to a start or goal that lies in a recess. So when the search drags on, every other
    vertex is a new node of a tree that grows from the start or from the goals.
    """
    if search.iterations < _EXPAND_AFTER or search.iterations % 2:
        return draw_vertex(search)
    tree = search.start_tree if search.start_tree.count < search.goal_tree.count else search.goal_tree
    newest = explore(search, tree, draw(search.sampler))
    return tree.nodes[max(newest, 0)].position, newest >= 0


@kernel
def grow_roadmap(roadmap: Roadmap, search: Search) -> bool:
    """Build a roadmap afresh until it joins the start to a goal. Return False when interrupted, or when it is full."""
    vertices, goals = roadmap.vertices, search.goal_tree
    while goals.nodes[goals.count - 1].parent >= 0:
        goals.count -= 1
        set_hidden(goals, goals.count, True)
    vertices.count, ends = 0, goals.count + 1
    _keep_only_the_start(search)
    for end in range(ends):
        add_node(vertices, goals.nodes[end - 1].position if end else search.start_tree.nodes[0].position, -1)
        roadmap.connections[end].parent = -1
    while may_go_on(search) and not is_full(vertices):
        count_iteration(search, vertices.count)
        position, free = _next_vertex(search)
        if free:
            _add_vertex(roadmap, search, position)
            for goal in range(1, ends if _root_of(roadmap, 0) == vertices.count - 1 else 0):
                if _root_of(roadmap, goal) == vertices.count - 1:
                    return _copy_path(roadmap, search, goal)
    return False
