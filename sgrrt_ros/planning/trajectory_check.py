"""Certifying a trajectory that was made elsewhere, or for another scene."""

import numpy as np

from sgrrt_ros.collision.kernels.certification import Spline, prove_free
from sgrrt_ros.constraints.kernels.proof import spline_satisfies
from sgrrt_ros.constraints.kernels.tables import ConstraintTable
from sgrrt_ros.constraints.packing import NO_CONSTRAINTS
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array, finite, matrix
from sgrrt_ros.planning.context import PlanningContext
from sgrrt_ros.robot.model import Robot
from sgrrt_ros.trajectory.sampled_timing import peak_rates
from sgrrt_ros.trajectory.spline import Trajectory

_RATE_TOLERANCE = 1.05  # other planners' timing exceeds a limit by a little between its points


def in_robot_order(trajectory: Trajectory, robot: Robot) -> Trajectory:
    """Return a well-formed trajectory of the whole group, with its columns in the robot's order."""
    if not isinstance(trajectory, Trajectory):
        raise InputError(f"a Trajectory is needed, not {type(trajectory).__name__}")
    names = list(trajectory.joint_names)
    if len(names) != robot.dof or set(names) != set(robot.joint_names):
        raise InputError(f"the trajectory must have the joints {', '.join(robot.joint_names)}, not {names}")
    times = finite(matrix([trajectory.times], None, "the trajectory's times"), "a time of the trajectory")[0]
    order, columns = [names.index(name) for name in robot.joint_names], []
    for name in "positions", "velocities":
        values = finite(matrix(getattr(trajectory, name), robot.dof, f"the trajectory's {name}"), f"one of its {name}")
        if not 0 < len(times) == len(values):
            raise InputError(f"the trajectory has {len(times)} times but {len(values)} rows of {name}")
        columns.append(np.ascontiguousarray(values[:, order], float))
    if times[0] < 0 or (steps := np.diff(times) < 1e-10).any():
        point = 0 if times[0] < 0 else int(np.argmax(steps)) + 1
        raise InputError(f"the trajectory's times must rise from 0, but point {point} is at {times[point]:.9g} s")
    return Trajectory(robot.joint_names, times.astype(float), *columns)


def limit_fault(trajectory: Trajectory, robot: Robot, beyond: float = 1e-6) -> str:
    """Describe the first limit that a trajectory breaks, or return "". A position may lie `beyond` its limit.

    Other planners' acceleration changes between their points, where the cubic then overshoots. So its mean between
    two points must keep the limit, and its peak three times that.
    """
    if len(trajectory.times) < 2:
        return ""
    lowest, highest = _position_range(trajectory)
    lower, upper = np.minimum(robot.lower, trajectory.positions[0]), np.maximum(robot.upper, trajectory.positions[0])
    for index in np.flatnonzero((lowest < lower - beyond) | (highest > upper + beyond)):
        value = lowest[index] if lowest[index] < lower[index] else highest[index]
        span = f"[{robot.lower[index]:.7g}, {robot.upper[index]:.7g}]"
        return f"joint '{robot.joint_names[index]}' reaches {value:.7g}, outside its range {span}"
    speeds, sharpest = peak_rates(trajectory)
    means = np.abs(np.diff(trajectory.velocities, axis=0) / np.diff(trajectory.times)[:, None]).max(0)
    rates = {
        "velocity": (speeds, robot.max_velocity),
        "acceleration": (np.maximum(means, sharpest / 3), robot.max_acceleration),
    }
    for what, (peaks, limits) in rates.items():
        for index in np.flatnonzero(peaks > _RATE_TOLERANCE * limits):
            name = robot.joint_names[index]
            return f"joint '{name}' reaches the {what} {peaks[index]:.4g}, above its limit of {limits[index]:.4g}"
    return ""


def _position_range(trajectory: Trajectory) -> tuple[Array, Array]:
    """Return each joint's least and greatest position, which lie at a point or where its velocity vanishes."""
    durations, a = np.diff(trajectory.times)[:, None], trajectory.positions[:-1]
    b, arriving = trajectory.velocities[:-1] * durations, trajectory.velocities[1:] * durations
    change = np.diff(trajectory.positions, axis=0)
    c, d = 3 * change - 2 * b - arriving, b + arriving - 2 * change
    q = -(c + np.copysign(np.sqrt(np.maximum(c * c - 3 * b * d, 0)), c))
    with np.errstate(all="ignore"):
        u = np.clip(np.nan_to_num([b / q, q / (3 * d), 0 * q, 0 * q + 1]), 0, 1)
    values = a + u * (b + u * (c + u * d))
    return values.min((0, 1)), values.max((0, 1))


def contact_fault(
    context: PlanningContext, trajectory: Trajectory, path_constraints: ConstraintTable = NO_CONSTRAINTS
) -> str:
    """Return "" if a trajectory is proven free and within the path constraints, and otherwise the reason.

    Its columns must be in the robot's order, and its positions within the limits. The joints outside the group are as
    at the request's start.
    """
    if contact := context.contact(context.whole_state(trajectory.positions[0].tolist())):
        return f"at its start, {context.describe(contact)}"
    spline = Spline(
        times=np.ascontiguousarray(trajectory.times),
        positions=trajectory.positions.ravel(),
        velocities=trajectory.velocities.ravel(),
        count=len(trajectory.times),
    )
    query = context.memory.query
    query.set(contact_kind=-1)
    if not prove_free(query, context.memory.certifier, spline, 0.0):
        return (
            "it could not be proven free" if query.get("contact_kind") < 0 else context.describe(context.last_contact())
        )
    return "" if spline_satisfies(context.memory.solver, path_constraints, spline) else "it fails a path constraint"
