"""One whole request in compiled code."""

import math

import numpy as np

from sgrrt_ros.collision.kernels.binding import Records, begin_query, interrupted
from sgrrt_ros.collision.kernels.certification import Spline, new_spline
from sgrrt_ros.collision.kernels.state_validity import state_is_free, to_config
from sgrrt_ros.collision.kernels.tables import CloudTable, Details, Flag
from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.constraints.kernels.tables import ConstraintTable, new_solver
from sgrrt_ros.corridor.kernels.cloud_planes import CloudGuide
from sgrrt_ros.planning.kernels.motion_validator import MARGIN, MotionValidator, new_motion_validator, note_endpoint
from sgrrt_ros.planning.kernels.sampling import new_sampler, seed_sampler
from sgrrt_ros.planning.kernels.settings import BOTH_TREES, GUIDED_TREES, ROADMAP, SearchSettings
from sgrrt_ros.planning.kernels.simplify import simplify
from sgrrt_ros.planning.kernels.trajectory_generation import finish
from sgrrt_ros.planning.kernels.tree import add_node, new_tree
from sgrrt_ros.planning.kernels.tuning import Tuning
from sgrrt_ros.planning.search.guided_rrt_connect import grow_until_connected
from sgrrt_ros.planning.search.prm import Roadmap, grow_roadmap, new_roadmap
from sgrrt_ros.planning.search.rrt import grow_both_trees, grow_one_tree
from sgrrt_ros.planning.search.state import Search, prove_or_cut, reach_goal_from_start, trace_path
from sgrrt_ros.planning.steering.state import new_steering
from sgrrt_ros.planning.steering.withdrawal import ways_back
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.intrinsics import now
from sgrrt_ros.simd.layout import Matrix, Span, Struct, allocate, as_config
from sgrrt_ros.simd.vectors import Config, largest, maximum, splat_config, with_lane
from sgrrt_ros.trajectory.kernels.blended_timing import ROWS_PER_WAYPOINT, Limit, Route

SOLVED, START_TOUCHES, GOALS_TOUCH, INTERRUPTED = range(4)

MOST_GOALS = 1024
OVERRUN = 0.01
"""Seconds past the deadline in which a path that was found in time may still be certified."""

_MOST_WAYPOINTS = 4096
_CUTS_BEFORE_PROVING_ALL = 3
_LEAST_WEIGHT = 0.05


class Workspace(Struct):
    """All the memory of one request at a time. `limits` are the robot's; the route has those of the request.

    The seconds and counts are the search's alone. While `recording`, it logs where edges collided.
    """

    search: Search
    roadmap: Roadmap
    limits: Span[Limit]
    path: Span[Config]
    spare_path: Span[Config]
    route: Route
    spline: Spline
    padding: float
    recording: bool
    search_seconds: float
    checks: int
    collisions: int
    goal: int


def new_workspace(model: CollisionModel, padding: float, obstacles: int) -> Workspace:
    """Return memory for scenes with up to that many records. Pages that no search reaches stay unused."""
    robot, dof = model.robot, model.robot.dof
    limits = allocate(Limit, dof)
    limits["lower"], limits["upper"] = np.maximum(robot.lower, -1e9), np.minimum(robot.upper, 1e9)
    limits["velocity"], limits["acceleration"] = robot.max_velocity, robot.max_acceleration
    solver = new_solver(model.new_query(obstacles), as_config(limits["lower"]), as_config(limits["upper"]))
    steering = new_steering(model.table, new_motion_validator(solver, MOST_GOALS + 1))
    return Workspace(
        search=Search(
            steering=steering,
            sampler=new_sampler(),
            start_tree=new_tree(model.table),
            goal_tree=new_tree(model.table),
            ways_back=ways_back(model.table),
        ),
        roadmap=new_roadmap(model.table),
        limits=limits,
        path=_MOST_WAYPOINTS,
        spare_path=_MOST_WAYPOINTS,
        route=Route(waypoints=_MOST_WAYPOINTS * dof, legs=_MOST_WAYPOINTS, limits=dof, dof=dof),
        spline=new_spline(ROWS_PER_WAYPOINT * _MOST_WAYPOINTS, dof),
        padding=padding,
    )


@entry
def solve(
    workspace: Workspace,
    records: Records,
    details: Details,
    cloud: CloudTable,
    guide: CloudGuide,
    tuning: Tuning,
    settings: SearchSettings,
    constraint_table: ConstraintTable,
    recording: bool,
    ends: Matrix,
    most_iterations: int,
    keeps_posture: bool,
    seed: int,
    velocity_scaling: float,
    acceleration_scaling: float,
    cancelled: Flag,
    deadline: float,
) -> tuple[int, int, int, int, float, int, int, int, int, int]:
    """Plan from the state ends[0] to any of up to `MOST_GOALS` later rows, all within the joint limits and `constraint_table`.

    Return the outcome, the row reached, the numbers of waypoints and of trajectory points, the seconds of search,
    and the counts of iterations, corridors, collision batches, checked edges and colliding ones.
    """
    search, steering = workspace.search, workspace.search.steering
    query, corridors = steering.validator.query, steering.corridors
    begin_query(query, records, details, cloud, ends[0], workspace.padding, cancelled, deadline)
    steering.validator.constraint_table, search.most_iterations, search.keeps_posture = (
        constraint_table,
        most_iterations,
        keeps_posture,
    )
    steering.tuning, steering.corridors_built, search.iterations, workspace.search_seconds = tuning, 0, 0, 0.0
    workspace.recording, workspace.checks, workspace.collisions, steering.validator.logged = recording, 0, 0, 0
    search.settings, search.sampler.free, search.sampler.uniform_share = settings, settings.free, settings.uniform_share
    corridors.guide, corridors.padding = guide, workspace.padding
    corridors.near, corridors.margin = tuning.near, tuning.corridor_margin
    _set_limits(workspace, ends, velocity_scaling, acceleration_scaling)
    seed_sampler(search.sampler, seed)
    search.start_tree.weights = search.goal_tree.weights = _weights(steering.validator, settings)
    outcome = _plant_roots(search, ends)
    if outcome == SOLVED and not _find_trajectory(workspace, ends):
        outcome = INTERRUPTED
    waypoints, points, seconds = workspace.route.count, workspace.spline.count, workspace.search_seconds
    return (
        outcome,
        workspace.goal,
        waypoints,
        points,
        seconds,
        search.iterations,
        steering.corridors_built,
        query.batches,
        workspace.checks,
        workspace.collisions,
    )


@inline
def _weights(validator: MotionValidator, settings: SearchSettings) -> Config:
    """The default planner counts a joint by how far it moves the arm. The paper's count all alike."""
    if settings.search != GUIDED_TREES:
        return splat_config(1.0)
    return maximum(validator.density / (largest(validator.density) + 1e-9), _LEAST_WEIGHT)


@kernel
def _set_limits(workspace: Workspace, ends: Matrix, velocity_scaling: float, acceleration_scaling: float) -> None:
    """Widen the limits to hold a start just beyond them. Samples stay within a full turn of the ends."""
    steering, sampler = workspace.search.steering, workspace.search.sampler
    for joint in range(workspace.route.dof):
        own, limit = workspace.limits[joint], workspace.route.limits[joint]
        limit.lower, limit.upper = min(own.lower, ends[0, joint]), max(own.upper, ends[0, joint])
        limit.velocity, limit.acceleration = own.velocity * velocity_scaling, own.acceleration * acceleration_scaling
        low = high = ends[0, joint]
        for row in range(1, len(ends)):
            low, high = min(low, ends[row, joint]), max(high, ends[row, joint])
        low, high = max(own.lower, low - math.tau), min(own.upper, high + math.tau)
        if steering.validator.query.robot.period[joint]:
            low, high = -math.pi, math.pi
        steering.lower = with_lane(steering.lower, joint, own.lower)
        steering.upper = with_lane(steering.upper, joint, own.upper)
        sampler.lower = with_lane(sampler.lower, joint, low)
        sampler.extent = with_lane(sampler.extent, joint, high - low)


@kernel
def _plant_roots(search: Search, ends: Matrix) -> int:
    """Start the trees afresh from the ends that are free. Return SOLVED if a search can begin, or else why not."""
    steering, validator = search.steering, search.steering.validator
    validator.margin, validator.tight_count, validator.strict = MARGIN, 0, False
    search.start_tree.count = search.goal_tree.count = search.reviewed_nodes = 0
    steering.cached = steering.projector.active_count = steering.tip_projector.active_count = 0
    for row in range(len(ends)):
        if row > 1 and interrupted(validator.query):
            return INTERRUPTED
        if state_is_free(validator.query, ends[row]):
            position = to_config(validator.query.robot, ends[row])
            note_endpoint(validator, position)
            add_node(search.goal_tree if row else search.start_tree, position, -1 - row)
        elif row == 0:
            return START_TOUCHES
    return SOLVED if search.goal_tree.count else GOALS_TOUCH


@kernel
def _grow(workspace: Workspace, is_first: bool) -> bool:
    """Run the method's search, after trying the straight line. Return whether it has joined the start to a goal."""
    search, validator, began = workspace.search, workspace.search.steering.validator, now()
    validator.checks, validator.collisions, validator.log_room = (
        0,
        0,
        len(validator.colliding) if workspace.recording else 0,
    )
    if is_first and reach_goal_from_start(search):
        met = True
    elif search.settings.search == GUIDED_TREES:
        validator.thoroughness = search.steering.tuning.thoroughness if is_first else 1.0
        met = grow_until_connected(search)
        validator.thoroughness = 1.0
    elif search.settings.search == ROADMAP:
        met = grow_roadmap(workspace.roadmap, search)
    else:
        met = grow_both_trees(search) if search.settings.search == BOTH_TREES else grow_one_tree(search)
    workspace.search_seconds += now() - began
    workspace.checks, workspace.collisions = (
        workspace.checks + validator.checks,
        workspace.collisions + validator.collisions,
    )
    validator.log_room = 0
    return met


@inline
def _try_path(workspace: Workspace, ends: Matrix) -> bool:
    """Simplify, time and certify the path through the trees."""
    validator = workspace.search.steering.validator
    count, workspace.goal = trace_path(workspace.search, workspace.path)
    if count == 0:
        return False
    count, deadline = simplify(validator, workspace.path, count, workspace.spare_path), validator.query.deadline
    validator.query.deadline = deadline + OVERRUN
    certified = finish(validator, workspace.path, count, ends, workspace.goal, workspace.route, workspace.spline)
    validator.query.deadline = deadline
    return certified


@kernel
def _find_trajectory(workspace: Workspace, ends: Matrix) -> bool:
    """Search until a trajectory is certified. Return False when interrupted.

    Sampled checks can miss a contact. If the tree's own path is at fault, the bad edges are cut and the search goes
    on. Otherwise it was a shortcut or a blend, and those are made again with every step proven.
    """
    search, validator, cuts = workspace.search, workspace.search.steering.validator, 0
    while not interrupted(validator.query):
        if _grow(workspace, search.iterations == 0 and cuts == 0):
            if _try_path(workspace, ends):
                return True
            cuts += 1
            if not prove_or_cut(search):
                validator.strict = cuts >= _CUTS_BEFORE_PROVING_ALL
                continue
            validator.strict = True
            if _try_path(workspace, ends):
                return True
        margin = validator.margin
        if interrupted(validator.query) or _plant_roots(search, ends) != SOLVED:
            break
        validator.margin = margin
    return False
