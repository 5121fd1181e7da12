"""A mimic joint's limits, goals and constraints hold through its leader, or are refused."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.robots import ROD, joint, link, robot

import sgrrt_ros as sg

EMPTY = sg.Scene()


def coupled(multiplier=2.0, offset=0.0, limits=(-1, 1), leader="revolute", follower="revolute", **arguments):
    mimic = f'<mimic joint="shoulder" multiplier="{multiplier}" offset="{offset}"/>'
    urdf = robot(
        link("base"),
        link("upper", ROD),
        link("fore", ROD),
        link("flange"),
        link("hand"),
        joint("shoulder", leader, "base", "upper"),
        joint("elbow", follower, "upper", "fore", "1 0 0.1", limits=limits, extra=mimic),
        joint("mount", "fixed", "fore", "flange", "1 0 0"),
        joint("wrist", "revolute", "flange", "hand"),
    )
    return sg.load_robot(urdf, **arguments)


@settings(max_examples=40)
@given(st.floats(0.2, 3), st.sampled_from([1, -1]), st.floats(-0.5, 0.5), st.sampled_from(["revolute", "continuous"]))
def test_the_leaders_range_is_where_both_joints_keep_their_limits(size, sign, offset, leader):
    arm, positions = coupled(sign * size, offset, leader=leader), np.linspace(-8, 8, 3201)
    keeps = (np.abs(sign * size * positions + offset) <= 1) & ((np.abs(positions) <= 3) | (leader == "continuous"))
    assert (arm.lower[0], arm.upper[0]) == pytest.approx((positions[keeps].min(), positions[keeps].max()), abs=0.006)


def test_limits_from_a_file_narrow_the_leader_too():
    limits = {"has_position_limits": True, "min_position": -0.2, "max_position": 0.6}
    limits |= {"has_velocity_limits": True, "max_velocity": 0.5}
    arm = coupled(-2, joint_limits={"joint_limits": {"elbow": limits}})
    assert (arm.lower[0], arm.upper[0], arm.max_velocity[0]) == pytest.approx((-0.3, 0.1, 0.25))


def test_a_start_or_goal_that_takes_the_follower_beyond_its_limit_names_it():
    planner = sg.Planner(coupled())
    start, goal = planner.plan(EMPTY, [1.4, 0.0], [0.0, 0.0]), planner.plan(EMPTY, [0.0, 0.0], [1.4, 0.0])
    assert (start.status, goal.status) == (sg.Status.START_OUT_OF_RANGE, sg.Status.GOAL_OUT_OF_RANGE)
    assert all("'elbow' beyond its limit, to 2.8" in result.message for result in (start, goal))


def test_a_foreign_trajectory_that_does_so_is_refused():
    wide = sg.Planner(coupled(limits=(-3, 3))).plan(EMPTY, [0.0, 0.0], [1.4, 0.0]).trajectory
    assert "shoulder" in sg.Planner(coupled()).check(EMPTY, wide)


def test_a_follower_that_leaves_its_leader_no_travel_is_refused_unless_the_leader_is_held(caplog):
    with pytest.raises(sg.InputError, match="'elbow' leave its leader 'shoulder' no travel"):
        coupled(0.1, 2.0)
    assert coupled(0.1, 2.0, group=["wrist"]).dof == 1
    assert "no travel" in caplog.text


def test_a_goal_for_the_follower_moves_the_leader_and_must_agree_with_it():
    planner = sg.Planner(coupled(-2, 0.1))
    assert planner.plan(EMPTY, [0.0, 0.0], {"elbow": 0.7, "wrist": 0}).trajectory.positions[-1, 0] == pytest.approx(
        -0.3
    )
    assert planner.plan(EMPTY, [0.0, 0.0], {"shoulder": -0.3, "elbow": 0.7, "wrist": 0}).solved
    with pytest.raises(sg.InputError, match=r"'elbow' at 0\.7, but it follows 'shoulder' to -0\.5"):
        planner.plan(EMPTY, [0.0, 0.0], {"shoulder": 0.3, "elbow": 0.7, "wrist": 0})
    with pytest.raises(sg.InputError, match=r"'mount' at 0\.5, but it is fixed"):
        planner.plan(EMPTY, [0.0, 0.0], {"shoulder": 0.3, "mount": 0.5, "wrist": 0})


@pytest.mark.parametrize("multiplier", [2, -2, 0.5])
def test_a_constraint_on_the_follower_holds_at_the_goal_and_on_the_way(multiplier):
    planner = sg.Planner(coupled(multiplier, 0.1))
    goal = sg.Goal(sg.JointConstraint("elbow", 0.7, below=0.1, above=0.0))
    assert 0.6 - 1e-5 <= multiplier * planner.plan(EMPTY, [0.0, 0.0], goal).trajectory.positions[-1, 0] + 0.1 <= 0.70001
    narrow = [sg.JointConstraint("elbow", 0.1, below=0.05, above=0.3)]
    within, beyond = (
        planner.plan(EMPTY, [0.0, 0.0], [at / multiplier, 0], path_constraints=narrow) for at in (0.25, -0.1)
    )
    assert within.solved
    assert beyond.status is sg.Status.GOAL_VIOLATES_CONSTRAINTS
    assert planner.margins([0.25 / multiplier, 0], narrow) == pytest.approx([0.05], abs=1e-4)


def test_a_constraint_on_a_continuous_follower_counts_up_to_whole_turns():
    planner = sg.Planner(coupled(2, follower="continuous"))
    result = planner.plan(EMPTY, [0.0, 0.0], sg.Goal(sg.JointConstraint("elbow", 0.4 + 3 * math.tau)))
    assert result.trajectory.positions[-1, 0] == pytest.approx(0.2, abs=1e-4)


@pytest.mark.parametrize(("name", "reason"), [("mount", "fixed"), ("elbow", "not in the group")])
def test_a_constraint_that_an_unmoving_joint_fails_is_refused(name, reason):
    planner = sg.Planner(coupled(group=["wrist"]))
    assert planner.plan(EMPTY, [0.0], [1.0], path_constraints=[sg.JointConstraint(name, 0, 0.1, 0.1)]).solved
    with pytest.raises(sg.InputError, match=reason):
        planner.plan(EMPTY, [0.0], [1.0], path_constraints=[sg.JointConstraint(name, 0.5, 0.1, 0.1)])


def test_so_does_one_on_a_continuous_leader_that_its_follower_has_narrowed():
    planner = sg.Planner(coupled(2, leader="continuous"))
    result = planner.plan(EMPTY, [0.0, 0.0], sg.Goal(sg.JointConstraint("shoulder", math.tau - 0.4)))
    assert result.trajectory.positions[-1, 0] == pytest.approx(-0.4, abs=1e-4)
