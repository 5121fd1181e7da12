"""Timing a smooth path that is given by close samples, and slowing a trajectory down."""

import itertools

import numpy as np

from sgrrt_ros.core.validation import Array
from sgrrt_ros.trajectory.spline import Trajectory

_SHARP = np.cos(np.radians(20))  # at a sharper corner the arm stops
_LEAST_INTERVALS = 8  # between two stops
_SHORTEST_STEP = 1e-5  # radians or metres; a sample this close to the last one is dropped
_TURNING_SHARE = 0.5  # of the acceleration limits, for following the path's curvature
_USED = 0.97  # the share of the limits that is used in all
_SHORTEST_PHASE = 1e-3  # seconds


def time_samples(joint_names: tuple[str, ...], samples: Array, velocity: Array, acceleration: Array) -> Trajectory:
    """Return a motion from rest to rest through samples (n, joints), within velocity and acceleration limits."""
    kept = [0]
    for index in range(1, len(samples)):
        if np.abs(samples[index] - samples[kept[-1]]).max() > _SHORTEST_STEP:
            kept.append(index)
    samples = samples[kept]
    steps = np.diff(samples, axis=0)
    steps /= np.linalg.norm(steps, axis=1, keepdims=True)
    stops = [0, *(np.flatnonzero((steps[1:] * steps[:-1]).sum(1) < _SHARP) + 1), len(samples) - 1]
    rows = [(np.zeros(1), samples[:1], np.zeros_like(samples[:1]))]
    for first, last in itertools.pairwise(stops) if len(steps) else ():
        piece = Trajectory(joint_names, *_time_piece(samples[first : last + 1], velocity, acceleration))
        factor = max(overshoot(piece, velocity, acceleration) / 0.999, _SHORTEST_PHASE / np.diff(piece.times).min())
        rows.append((rows[-1][0][-1] + piece.times[1:] * factor, piece.positions[1:], piece.velocities[1:] / factor))
    return slowed(Trajectory(joint_names, *map(np.concatenate, zip(*rows, strict=True))), 1.0)


def slowed(trajectory: Trajectory, factor: float) -> Trajectory:
    """Return the same curve in `factor` times the time, in whole nanoseconds."""
    times = np.round(trajectory.times * factor * 1e9) / 1e9
    return Trajectory(trajectory.joint_names, times, trajectory.positions, trajectory.velocities / factor)


def overshoot(trajectory: Trajectory, velocity: Array, acceleration: Array) -> float:
    """Return the factor on a trajectory's duration at which it just keeps the limits, between its points too."""
    fastest, hardest = peak_rates(trajectory)
    return float(max((fastest / velocity).max(), np.sqrt((hardest / acceleration).max())))


def peak_rates(trajectory: Trajectory) -> tuple[Array, Array]:
    """Return each joint's greatest speed and acceleration on the cubics of a trajectory with two points or more."""
    durations, before, after = np.diff(trajectory.times)[:, None], trajectory.velocities[:-1], trajectory.velocities[1:]
    mean = np.diff(trajectory.positions, axis=0) / durations
    first, last = (6 * mean - 4 * before - 2 * after) / durations, (4 * after + 2 * before - 6 * mean) / durations
    share = np.divide(first, first - last, out=np.zeros_like(first), where=first * last < 0)  # where the speed peaks
    speeds = np.maximum(np.abs(before + first * share * durations / 2), np.maximum(np.abs(before), np.abs(after)))
    return speeds.max(0), np.maximum(np.abs(first), np.abs(last)).max(0)


def _time_piece(samples: Array, velocity: Array, acceleration: Array) -> tuple[Array, Array, Array]:
    """Return the times, positions and velocities of a motion from rest to rest along a spline through samples.

    The limits cap the squared speed along the path at each sample. A forward pass then lowers it to what can be reached
    from the start, and a backward pass to what can be braked before the end.
    """
    from scipy.interpolate import CubicSpline

    stations = np.append(0, np.cumsum(np.linalg.norm(np.diff(samples, axis=0), axis=1)))
    curve, count = CubicSpline(stations, samples), len(samples) - 1
    stations = np.interp(np.linspace(0, count, count * -(-_LEAST_INTERVALS // count) + 1), range(count + 1), stations)
    tangents, bends = curve(stations, 1), np.abs(curve(stations, 2)) + 1e-12
    slopes = np.abs(tangents) + 1e-12
    caps = np.minimum(((_USED * velocity / slopes) ** 2).min(1), (_TURNING_SHARE * acceleration / bends).min(1))
    caps = np.minimum(caps, np.minimum(np.roll(caps, 1), np.roll(caps, -1)))
    pushes = ((_USED * acceleration - bends * caps[:, None]) / slopes).min(1)
    gains = np.append(0, np.cumsum(2 * np.minimum(pushes[1:], pushes[:-1]) * np.diff(stations)))
    caps[[0, -1]] = 0
    squares = gains + np.minimum.accumulate(caps - gains)
    speeds = np.sqrt(np.maximum(np.minimum.accumulate((squares + gains)[::-1])[::-1] - gains, 0))
    speeds[[0, -1]] = 0
    positions = np.vstack([samples[0], curve(stations[1:-1]), samples[-1]])
    times = np.append(0, np.cumsum(2 * np.diff(stations) / (speeds[1:] + speeds[:-1])))
    return times, positions, tangents * speeds[:, None]
