"""The band in which a gap counts as contact follows the state, not the range of the joints."""

import numpy as np
import pytest
from support.robots import joint, link, robot, shape

import sgrrt_ros as sg


@pytest.fixture(scope="module")
def rover():
    """Seven balls in a row, 0.74 m long, on a base that travels 100 m each way. Each ball turns 100 rad."""
    parts = [link("odom"), link("cart"), link("l0")]
    parts += [joint("x", "prismatic", "odom", "cart", axis="1 0 0", limits=(-100, 100))]
    parts += [joint("y", "prismatic", "cart", "l0", axis="0 1 0", limits=(-100, 100))]
    for n in range(1, 8):
        parts.append(link(f"l{n}", shape('<sphere radius="0.04"/>')))
        parts.append(joint(f"j{n}", "revolute", f"l{n - 1}", f"l{n}", "0.1 0 0", limits=(-100, 100)))
    return sg.Planner(sg.load_robot(robot(*parts)))


def wall_at(x):
    return sg.Scene([sg.Box("wall", (x + 0.74 + 0.1, 0, 0), (0.1, 0.1, 0.1))])


@pytest.mark.parametrize(("x", "gap"), [(0, 1e-4), (3, 2e-4), (-99, 3e-3)])
def test_a_small_gap_is_free_and_can_be_left(rover, x, gap):
    start = np.array([x, *[0.0] * 8])
    assert not rover.contact(wall_at(x + gap), start)
    assert not rover.contact(sg.Scene(cloud=sg.Cloud([(x + 0.74 + gap, 0, 0)])), start)
    assert rover.plan(wall_at(x + gap), start, start - np.eye(9)[0] * 0.5).solved


def test_the_least_overlap_is_a_contact_however_far_out(rover):
    for x in np.random.default_rng(0).uniform(-99, 99, 300):
        assert rover.contact(wall_at(x - 1e-7), [x, *[0.0] * 8])
