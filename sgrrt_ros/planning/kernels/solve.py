"""The compiled planner: one call searches, simplifies, times and certifies a motion."""

import math
from typing import NamedTuple

import numpy as np

from sgrrt_ros.collision.kernels.binding import PackedScene, Termination, begin_query, interrupted
from sgrrt_ros.collision.kernels.certification import Spline, new_spline
from sgrrt_ros.collision.kernels.state_validity import state_is_free, to_config
from sgrrt_ros.collision.model import CollisionModel
from sgrrt_ros.constraints.kernels.tables import ConstraintTable, new_solver
from sgrrt_ros.corridor.kernels.cloud_planes import CloudGuide
from sgrrt_ros.planning.kernels.motion_validator import (
    SAFETY_MARGIN,
    MotionValidator,
    new_motion_validator,
    register_endpoint,
)
from sgrrt_ros.planning.kernels.sampling import new_sampler, seed_sampler
from sgrrt_ros.planning.kernels.settings import GUIDED_RRT_CONNECT, PRM, RRT_CONNECT, SearchSettings
from sgrrt_ros.planning.kernels.simplify import simplify
from sgrrt_ros.planning.kernels.trajectory_generation import time_and_certify
from sgrrt_ros.planning.kernels.tree import add_node, new_tree
from sgrrt_ros.planning.search.guided_rrt_connect import grow_guided_rrt_connect
from sgrrt_ros.planning.search.prm import Roadmap, grow_roadmap, new_roadmap
from sgrrt_ros.planning.search.rrt import grow_rrt
from sgrrt_ros.planning.search.rrt_connect import grow_rrt_connect
from sgrrt_ros.planning.search.tree_pair import Search, prove_or_cut, reach_goal_from_start, trace_path
from sgrrt_ros.planning.search.withdrawal import withdrawal_pairs
from sgrrt_ros.planning.steering.memory import new_steering
from sgrrt_ros.simd.compiler import entry, inline, kernel
from sgrrt_ros.simd.intrinsics import now
from sgrrt_ros.simd.layout import Matrix, Span, Struct, allocate, as_config
from sgrrt_ros.simd.vectors import Config, largest, maximum, splat_config, with_lane
from sgrrt_ros.trajectory.kernels.blended_timing import ROWS_PER_WAYPOINT, BlendedPath, JointLimit

SOLVED, START_TOUCHES, GOALS_TOUCH, INTERRUPTED, _READY = range(5)
"""The outcomes of `solve`."""


MOST_GOALS = 1024
OVERRUN = 0.01
"""Seconds past the deadline in which a path that was found in time may still be certified."""

_MOST_WAYPOINTS = 4096
_CUTS_BEFORE_PROVING_ALL = 3  # paths that fail their proof, before the search proves every edge that it adds
_LEAST_WEIGHT = 0.05  # of a joint in the distance between nodes, where the greatest is 1


class ProblemDefinition(NamedTuple):
    """What `solve` is asked to do.

    Attributes:
        states: Whole robot states: the start, then up to `MOST_GOALS` goals. All keep the limits and the constraints.
        path_constraints: These hold all the way.
        cloud_guide: What shapes the corridors near the scene's cloud.
        velocity_scaling, acceleration_scaling: The shares of the robot's limits to use.
        seed: Fixes the random samples.
        most_iterations: The search ends after that many as if out of time, unless this is 0.
        keeps_posture: Whether the goals come from inverse kinematics, so that the nearest is much preferred.
        recording: Whether to log the configurations at which motions collided, to learn from.
    """

    states: Matrix
    path_constraints: ConstraintTable
    cloud_guide: CloudGuide
    velocity_scaling: float
    acceleration_scaling: float
    seed: int
    most_iterations: int
    keeps_posture: bool
    recording: bool


class Solution(NamedTuple):
    """How `solve` ended. `PlanResult` describes the time and the counts.

    Attributes:
        outcome: SOLVED, START_TOUCHES, GOALS_TOUCH or INTERRUPTED.
        goal: The row of the problem's states that was reached.
        waypoints, points: How many rows of the memory's blended path, and of its spline, hold the motion.
    """

    outcome: int
    goal: int
    waypoints: int
    points: int
    search_seconds: float
    iterations: int
    corridors: int
    collision_batches: int
    collision_checks: int
    colliding_checks: int


class SolverMemory(Struct):
    """All the memory that `solve` needs for one request at a time.

    Attributes:
        search, roadmap: The state of the search. Only PRM uses the roadmap.
        limits: The robot's own joint limits.
        path, scratch_path: The path that was found, and room to simplify it.
        blended: That path with its blends, and with the limits as scaled for the request.
        spline: The resulting trajectory.
        recording: Whether the search logs where its edges collide.
        search_seconds, checks, collisions: The time, the checked edges and the colliding edges of the search alone.
        goal: The row of the problem's states that the path reaches.
    """

    search: Search
    roadmap: Roadmap
    limits: Span[JointLimit]
    path: Span[Config]
    scratch_path: Span[Config]
    blended: BlendedPath
    spline: Spline
    recording: bool
    search_seconds: float
    checks: int
    collisions: int
    goal: int


def new_solver_memory(model: CollisionModel, obstacles: int) -> SolverMemory:
    """Return memory for scenes with up to that many obstacle records. Pages that no search touches stay unused."""
    robot, dof = model.robot, model.robot.dof
    limits = allocate(JointLimit, dof)
    limits["lower"], limits["upper"] = np.maximum(robot.lower, -1e9), np.minimum(robot.upper, 1e9)
    limits["velocity"], limits["acceleration"] = robot.max_velocity, robot.max_acceleration
    solver = new_solver(model.new_query(obstacles), as_config(limits["lower"]), as_config(limits["upper"]))
    steering = new_steering(model.table, new_motion_validator(solver, MOST_GOALS + 1))
    return SolverMemory(
        search=Search(
            steering=steering,
            sampler=new_sampler(),
            start_tree=new_tree(model.table),
            goal_tree=new_tree(model.table),
            withdrawal_pairs=withdrawal_pairs(model.table),
        ),
        roadmap=new_roadmap(model.table),
        limits=limits,
        path=_MOST_WAYPOINTS,
        scratch_path=_MOST_WAYPOINTS,
        blended=BlendedPath(waypoints=_MOST_WAYPOINTS * dof, legs=_MOST_WAYPOINTS, limits=dof, dof=dof),
        spline=new_spline(ROWS_PER_WAYPOINT * _MOST_WAYPOINTS, dof),
    )


@entry
def solve(
    memory: SolverMemory,
    scene: PackedScene,
    problem: ProblemDefinition,
    settings: SearchSettings,
    termination: Termination,
) -> Solution:
    """Search for a path, then simplify, time and certify it. The trajectory is left in the memory."""
    search, states = memory.search, problem.states
    begin_query(search.steering.validator.query, scene, states[0], termination)
    _set_up_search(memory, problem, settings, scene.padding)
    _set_limits(memory, states, problem.velocity_scaling, problem.acceleration_scaling)
    outcome = _reset_trees(search, states)
    if outcome == _READY:
        outcome = SOLVED if _find_trajectory(memory, states) else INTERRUPTED
    return Solution(
        outcome=outcome,
        goal=memory.goal,
        waypoints=memory.blended.count,
        points=memory.spline.count,
        search_seconds=memory.search_seconds,
        iterations=search.iterations,
        corridors=search.steering.corridors_built,
        collision_batches=search.steering.validator.query.batches,
        collision_checks=memory.checks,
        colliding_checks=memory.collisions,
    )


@inline
def _set_up_search(memory: SolverMemory, problem: ProblemDefinition, settings: SearchSettings, padding: float) -> None:
    """Hand the problem and the settings to the parts of the search, and reset the counters."""
    search, steering = memory.search, memory.search.steering
    validator, corridors, sampler = steering.validator, steering.corridors, search.sampler
    search.settings, search.most_iterations = settings, problem.most_iterations
    search.keeps_posture, memory.recording = problem.keeps_posture, problem.recording
    validator.path_constraints = problem.path_constraints
    sampler.free, sampler.uniform_share = settings.free, settings.uniform_share
    seed_sampler(sampler, problem.seed)
    corridors.guide, corridors.padding = problem.cloud_guide, padding
    corridors.near, corridors.standoff = steering.growth.near, steering.growth.standoff
    search.start_tree.weights = search.goal_tree.weights = _weights(validator, settings)
    search.iterations = steering.corridors_built = validator.logged = memory.checks = memory.collisions = 0
    memory.search_seconds = 0.0


@inline
def _weights(validator: MotionValidator, settings: SearchSettings) -> Config:
    """Return each joint's weight in the distance between nodes.

    The default planner weighs a joint by how far it moves the arm. The paper's planners weigh all joints alike.
    """
    if settings.search != GUIDED_RRT_CONNECT:
        return splat_config(1.0)
    return maximum(validator.density / (largest(validator.density) + 1e-9), _LEAST_WEIGHT)


@kernel
def _set_limits(memory: SolverMemory, states: Matrix, velocity_scaling: float, acceleration_scaling: float) -> None:
    """Set the request's joint limits, and the box that samples are drawn from.

    The limits are widened to include a start that is just beyond them. Samples stay within a full turn of the start and
    the goals.
    """
    steering, sampler = memory.search.steering, memory.search.sampler
    for joint in range(memory.blended.dof):
        own, limit = memory.limits[joint], memory.blended.limits[joint]
        limit.lower, limit.upper = min(own.lower, states[0, joint]), max(own.upper, states[0, joint])
        limit.velocity, limit.acceleration = own.velocity * velocity_scaling, own.acceleration * acceleration_scaling
        low = high = states[0, joint]
        for row in range(1, len(states)):
            low, high = min(low, states[row, joint]), max(high, states[row, joint])
        low, high = max(own.lower, low - math.tau), min(own.upper, high + math.tau)
        if steering.validator.query.robot.period[joint]:
            low, high = -math.pi, math.pi
        steering.lower = with_lane(steering.lower, joint, own.lower)
        steering.upper = with_lane(steering.upper, joint, own.upper)
        sampler.lower = with_lane(sampler.lower, joint, low)
        sampler.extent = with_lane(sampler.extent, joint, high - low)


@kernel
def _reset_trees(search: Search, states: Matrix) -> int:
    """Empty both trees, and give them the start and the free goals as roots.

    Return _READY if a search can begin, and otherwise the outcome that prevents it.
    """
    steering, validator = search.steering, search.steering.validator
    validator.safety_margin, validator.tight_count, validator.strict = SAFETY_MARGIN, 0, False
    search.start_tree.count = search.goal_tree.count = search.reviewed_nodes = 0
    steering.cached = steering.projector.active_count = steering.tip_projector.active_count = 0
    for row in range(len(states)):
        if row > 1 and interrupted(validator.query):
            return INTERRUPTED
        if state_is_free(validator.query, states[row]):
            position = to_config(validator.query.robot, states[row])
            register_endpoint(validator, position)
            add_node(search.goal_tree if row else search.start_tree, position, -1 - row)
        elif row == 0:
            return START_TOUCHES
    return _READY if search.goal_tree.count else GOALS_TOUCH


@kernel
def _grow(memory: SolverMemory, is_first: bool) -> bool:
    """Run the chosen search, and return whether it has joined the start to a goal.

    The first run of a request tries the straight lines to the goals before it searches.
    """
    search, validator, began = memory.search, memory.search.steering.validator, now()
    validator.checks, validator.collisions, validator.log_room = (
        0,
        0,
        len(validator.colliding) if memory.recording else 0,
    )
    if is_first and reach_goal_from_start(search):
        met = True
    elif search.settings.search == GUIDED_RRT_CONNECT:
        validator.thoroughness = search.steering.growth.thoroughness if is_first else 1.0
        met = grow_guided_rrt_connect(search)
        validator.thoroughness = 1.0
    elif search.settings.search == PRM:
        met = grow_roadmap(memory.roadmap, search)
    else:
        met = grow_rrt_connect(search) if search.settings.search == RRT_CONNECT else grow_rrt(search)
    memory.search_seconds += now() - began
    memory.checks, memory.collisions = (
        memory.checks + validator.checks,
        memory.collisions + validator.collisions,
    )
    validator.log_room = 0
    return met


@inline
def _try_path(memory: SolverMemory, states: Matrix) -> bool:
    """Simplify, time and certify the path through the trees."""
    validator = memory.search.steering.validator
    count, memory.goal = trace_path(memory.search, memory.path)
    if count == 0:
        return False
    count, deadline = simplify(validator, memory.path, count, memory.scratch_path), validator.query.deadline
    validator.query.deadline = deadline + OVERRUN
    certified = time_and_certify(validator, memory.path, count, states, memory.goal, memory.blended, memory.spline)
    validator.query.deadline = deadline
    return certified


@kernel
def _find_trajectory(memory: SolverMemory, states: Matrix) -> bool:
    """Search until a trajectory is certified. Return False when interrupted.

    Sampled checks can miss a contact. If the tree's own path is at fault, the bad edges are cut and the search goes
    on. Otherwise it was a shortcut or a blend, and those are made again with every step proven.
    """
    search, validator, cuts = memory.search, memory.search.steering.validator, 0
    while not interrupted(validator.query):
        if _grow(memory, search.iterations == 0 and cuts == 0):
            if _try_path(memory, states):
                return True
            cuts += 1
            if not prove_or_cut(search):
                validator.strict = cuts >= _CUTS_BEFORE_PROVING_ALL
                continue
            validator.strict = True
            if _try_path(memory, states):
                return True
        safety_margin = validator.safety_margin
        if interrupted(validator.query) or _reset_trees(search, states) != _READY:
            break
        validator.safety_margin = safety_margin
    return False
