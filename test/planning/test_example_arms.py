"""Other people's arms as they are published, against pinocchio and coal."""

import itertools

import numpy as np
import pytest
import xacro
from support import robots
from support.arms import ARMS, arm_files
from support.judge import Judge, assert_executable, controller_curve

import sgrrt_ros as sg

pytestmark = pytest.mark.slow

ALWAYS_RUN = {"examples/panda", "examples/ur5_robot", "examples/double_pendulum_continuous", "roboplan/dual_fr3"}
"""Fitting the meshes of the others takes minutes."""

WITHOUT_RULES = {"examples/baxter", "examples/kinova", "examples/z1"}
"""Their SRDFs do not exempt even neighbouring links, or name other links than the URDF."""

PENDULUM_LIMITS = {"joint_limits": {name: {"min_position": -3, "max_position": 3} for name in ("joint1", "joint2")}}
"""Their URDFs give 0 for both."""


def touching_pairs(judge, positions, pairs):
    parts = judge.place(positions)
    request = judge.coal.CollisionRequest()
    return {(a, b) for a, b in pairs if judge.coal.collide(*parts[a], *parts[b], request, judge.coal.CollisionResult())}


def touches(judge, positions, solids):
    request = judge.coal.CollisionRequest()
    both = itertools.product(judge.place(positions), solids)
    return any(judge.coal.collide(*part, *solid, request, judge.coal.CollisionResult()) for part, solid in both)


def distant_pairs(judge, states):
    """Return the pairs of parts that nobody would exempt: three joints apart, and seldom in touch."""
    chains = [set(judge.model.supports[part.parentJoint]) for part in judge.geometry.geometryObjects]
    pairs = [
        (a, b)
        for a, b in judge.pairs
        if len(chains[a] ^ chains[b]) > 2 and min(len(chains[a] - chains[b]), len(chains[b] - chains[a])) != 1
    ]
    counts = [pair for state in states for pair in touching_pairs(judge, state, pairs)]
    return [pair for pair in pairs if counts.count(pair) < len(states) / 2]


def cases():
    for name, (*_, srdf) in ARMS.items():
        marks = () if name in ALWAYS_RUN else pytest.mark.every_arm
        yield pytest.param(name, False, id=name, marks=marks)
        if srdf and name not in WITHOUT_RULES:
            yield pytest.param(name, True, id=f"{name} with its SRDF", marks=marks)


@pytest.mark.parametrize(("name", "with_srdf"), list(cases()))
def test_an_arm_is_placed_checked_and_planned_for_as_pinocchio_and_coal_have_it(tmp_path, name, with_srdf):
    urdf, srdf, share = arm_files(name)
    limits = PENDULUM_LIMITS if name.endswith(("pendulum", "pendulum_simple")) else None
    robot = sg.load_robot(urdf, srdf if with_srdf else None, joint_limits=limits, package_dirs=[share])
    (tmp_path / "empty.srdf").write_text(robots.ignoring())
    planner, random = sg.Planner(robot), np.random.default_rng(0)
    (tmp_path / "plain.urdf").write_text(xacro.process_file(str(urdf)).toxml())  # some are xacro files
    judge = Judge(
        tmp_path / "plain.urdf", srdf if with_srdf else tmp_path / "empty.srdf", robot.state_names, share, urdf.parent
    )

    def whole(positions):
        return [*positions, *robot.default_state[robot.dof :]]

    states = [robots.random_positions(robot, random) for _ in range(20)]
    for link, pose in robot.link_poses(states[0]).items():
        np.testing.assert_allclose(pose, judge.link_pose(whole(states[0]), link), atol=1e-9, err_msg=link)

    pairs = judge.pairs if with_srdf else distant_pairs(judge, [whole(state) for state in states[:10]])
    for state in states:
        if contact := planner.contact(sg.Scene(), state):
            assert touching_pairs(judge, whole(state), judge.pairs), f"coal does not find {contact}"
        else:
            assert not touching_pairs(judge, whole(state), pairs)

    candidates = (robots.random_positions(robot, random) for _ in range(5000))
    free = list(itertools.islice((state for state in candidates if not planner.contact(sg.Scene(), state)), 20))
    tips = [robot.link_poses(state)[robot.tip_link][:3, 3] for state in free]
    size = 0.15 * np.ptp(tips, axis=0).max()
    posts = [sg.Box(f"post {number}", tips[number], (size / 4, size / 4, size)) for number in range(2)]
    scene, solids = sg.Scene(posts), judge.solids(posts)
    verdicts = [planner.contact(scene, state) is not None for state in free]
    assert verdicts == [touches(judge, whole(state), solids) for state in free]

    ends = [state for state, verdict in zip(free, verdicts, strict=True) if not verdict]
    result = planner.plan(scene, ends[0], ends[1:])
    assert result.solved, result.message
    assert_executable(result.trajectory, robot, ends[0])
    for state in controller_curve(result.trajectory)(np.linspace(0, result.trajectory.duration, 25)):
        assert not touches(judge, whole(state), solids)
        assert not touching_pairs(judge, whole(state), pairs)


@pytest.mark.every_arm
def test_a_pair_that_an_srdf_leaves_always_in_contact_is_named(caplog):
    urdf, srdf, share = arm_files("examples/kinova")
    sg.Planner(sg.load_robot(urdf, srdf, package_dirs=[share]))
    assert "'j2s6s200_link_3' and 'j2s6s200_link_4' touch in 100% of the positions" in caplog.text


def test_an_srdf_without_a_sound_group_still_serves_named_joints():
    urdf, srdf, share = arm_files("examples/z1")
    with pytest.raises(sg.InputError, match="unknown base_link in group 'end_effector': 'base'"):
        sg.load_robot(urdf, srdf, package_dirs=[share])
    assert sg.load_robot(urdf, srdf, group=["joint1", "joint2"], package_dirs=[share]).dof == 2
