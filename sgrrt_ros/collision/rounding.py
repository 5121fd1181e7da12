"""The float error: a bound on how wrong float32 makes a distance between two bodies, or a body and an obstacle.

Rounding a joint's position moves a body by that error times its lever arm. Each transform also rounds the coordinates,
whose size is at most the length of the chain. Both errors grow with the joints' positions. So for a joint with a wide
range, the bound is taken in the configuration at hand rather than at the end of that range.
"""

from collections.abc import Sequence

import numpy as np

from sgrrt_ros.collision.skeleton import Axis, RigidBody

_OF_POSITION, _OF_TRANSFORM = 1.2e-7, 2.4e-7  # relative errors
_LEAST_ERROR = 1e-5  # metres
_WIDE_SLIDE, _WIDE_TURN = 0.25, 7.0  # a joint is wide if it goes further from zero, in metres or radians


def rounding_error(bodies: Sequence[RigidBody]) -> tuple[float, dict[Axis, float]]:
    """Return the bound in metres with the wide joints at 0, and what each wide joint adds per metre or radian."""
    error, rates = _LEAST_ERROR, dict[Axis, float]()
    for body in bodies:
        own_error, own_rates = _error_of(body)
        error = max(error, 2 * own_error)  # the other body may be as far off
        for axis, rate in own_rates.items():
            rates[axis] = max(rates.get(axis, 0.0), 2 * rate)
    return error, rates


def _error_of(body: RigidBody) -> tuple[float, dict[Axis, float]]:
    """Return the same two results for the position of one body's points, walking from the body to the root."""
    transforms, error, rates = len(body.chain) + 1, 0.0, {}
    radius = float((np.linalg.norm(body.outline[:, :3], axis=1) + body.outline[:, 3]).max())
    for index, axis in enumerate(body.chain):
        if axis.prismatic and axis.extent > _WIDE_SLIDE:  # it lengthens the chain, and the levers of the joints above
            turns_above = sum(other.extent for other in body.chain[index + 1 :] if not other.prismatic)
            rates[axis] = _OF_POSITION * (1 + turns_above) + _OF_TRANSFORM * transforms
        elif axis.prismatic:
            error, radius = error + _OF_POSITION * axis.extent, radius + axis.extent
        elif axis.extent > _WIDE_TURN:
            rates[axis] = _OF_POSITION * radius
        else:
            error += _OF_POSITION * radius * axis.extent
        error += _OF_POSITION * abs(axis.offset) * (1.0 if axis.prismatic else radius)
        radius += float(np.linalg.norm(axis.origin[:3, 3]))
    return error + _OF_TRANSFORM * transforms * radius, rates
