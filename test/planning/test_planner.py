"""`Planner.plan` from request to certified trajectory, on several robots and scenes."""

import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import trimesh
from support import robots
from support.judge import Judge, assert_executable
from support.robots import joint, link, shape

import sgrrt_ros as sg
from sgrrt_ros.core.transforms import wrap_angle
from sgrrt_ros.demo import scenario
from sgrrt_ros.simulation import shelf

EMPTY = sg.Scene()
POST = sg.Scene([sg.Cylinder("post", (1.6, 0, 0), 0.1, 1)])
WALLED = sg.Scene([sg.Box("wall", (0.5, 0, 0), (0.2, 0.001, 1))])  # parts the planar arm's range in two


def solve_random_problems(planner, judge, count, obstacles=9, padding=0.0, samples=150):
    """Judge every motion. Random problems can be impossible, so only most need to be solved."""
    random, solved, searched = np.random.default_rng(0), 0, 0
    for seed in range(count):
        start = None
        while start is None:
            scene = sg.Scene(
                [obstacle for obstacle in robots.random_obstacles(random, obstacles) if obstacle.position[2] > 0.3]
            )
            start, goal = robots.free_positions(planner, scene, random), robots.free_positions(planner, scene, random)
            start = None if goal is None else start
        result = planner.plan(scene, start, goal, seed=seed, timeout=2)
        assert result.status in (sg.Status.SOLVED, sg.Status.TIMED_OUT)
        if result.solved:
            assert_executable(result.trajectory, planner.robot, start)
            np.testing.assert_allclose(wrap_angle(result.trajectory.positions[-1] - goal), 0, atol=1e-12)
            judge.assert_free(result.trajectory, scene.obstacles, padding, samples)
            solved, searched = solved + 1, searched + (result.iterations > 0)
    assert solved >= 0.7 * count
    assert searched >= 2


def test_motions_are_free_and_executable(judged):
    solve_random_problems(*judged, 20, obstacles=14)


def test_padding_is_kept_all_the_way(medley):
    solve_random_problems(sg.Planner(medley[0].robot, padding=0.03), medley[1], 10, padding=0.03)


@pytest.mark.parametrize(
    ("mounts", "dof"),
    [
        ({"arm": joint("rail", "prismatic", "world", "arm_link0", axis="0 1 0", limits=(-0.5, 0.5))}, 8),
        (
            {side: joint(side, "fixed", "world", f"{side}_link0", f"0 {y} 0") for side, y in (("a", 0.3), ("b", -0.3))},
            14,
        ),
    ],
)
def test_an_arm_on_a_rail_and_two_arms(tmp_path, mounts, dof):
    files = robots.write_pandas(tmp_path, mounts)
    robot = sg.load_robot(*files)
    assert robot.dof == dof
    solve_random_problems(sg.Planner(robot), Judge(*files, robot.joint_names), 8, samples=80)


@pytest.mark.parametrize("joints", [17, 32])
def test_more_joints_than_any_cpu_has_lanes(tmp_path, joints):
    (tmp_path / "a.urdf").write_text(robots.snake(joints))
    (tmp_path / "a.srdf").write_text(robots.ignoring())
    robot = sg.load_robot(tmp_path / "a.urdf", tmp_path / "a.srdf")
    solve_random_problems(
        sg.Planner(robot), Judge(tmp_path / "a.urdf", tmp_path / "a.srdf", robot.joint_names), 10, 50, samples=60
    )


@pytest.mark.parametrize("as_cloud", [False, True])
def test_corridors_lead_from_one_compartment_to_the_other(panda, as_cloud):
    planner, judge = sg.Planner(panda[0].robot, padding=0.01 * as_cloud), panda[1]
    boards, (_, lower, upper, *_) = shelf.obstacles()[2:], scenario.TASKS.values()
    surface = trimesh.util.concatenate(
        [trimesh.creation.box(2 * np.array(b.half_extents)).apply_translation(b.position) for b in boards]
    )
    scene = (
        sg.Scene(cloud=sg.Cloud(trimesh.sample.sample_surface(surface, 100_000, seed=0)[0]))
        if as_cloud
        else sg.Scene(boards)
    )
    results = [planner.plan(scene, lower, upper, seed=seed) for seed in range(4)]
    for result in results:
        assert_executable(result.trajectory, planner.robot, lower)
        judge.assert_free(result.trajectory, boards, samples=200)
    assert sum(result.corridors for result in results) > 0


def test_a_thin_plate_is_never_jumped(tmp_path):
    """The rod is thinner than the samples are apart, so only the proof can find the plate."""
    (tmp_path / "a.urdf").write_text(robots.planar())
    (tmp_path / "a.srdf").write_text(robots.ignoring(("upper", "fore")))
    planner = sg.Planner(sg.load_robot(tmp_path / "a.urdf"))
    judge = Judge(tmp_path / "a.urdf", tmp_path / "a.srdf", ("shoulder", "elbow"))
    plate = sg.Box("plate", (1.9, 0, 0), (0.3, 0.001, 0.5))
    for seed in range(30):
        result = planner.plan(sg.Scene([plate]), [-0.1 - seed / 20, 0.0], [0.1 + seed / 30, 0.0], seed=seed)
        judge.assert_free(result.trajectory, [plate], samples=600)


def test_a_goal_a_tenth_of_a_millimetre_from_a_wall_is_reached(planar):
    scene = sg.Scene([sg.Box("wall", (1, 0.1101, 0), (2, 0.1, 1))])
    assert planar.plan(scene, [-1.0, -1.0], [0.0, 0.0]).solved
    assert planar.plan(scene, [0.0, 0.0], [-1.0, -1.0]).solved


def test_a_passage_narrower_than_the_margin_is_passed(pointer):
    jaws = [sg.Box(f"jaw {side}", (0.7, 0, side * 0.1103), (0.1, 0.1, 0.1)) for side in (-1, 1)]
    assert pointer.plan(sg.Scene(jaws), [-1.0], [1.0]).solved


def test_a_continuous_joint_goes_the_short_way_unless_it_is_blocked():
    planner = sg.Planner(sg.load_robot(robots.pointer("continuous")))
    blocked = sg.Scene([sg.Sphere("ball", (-0.8, 0, 0), 0.005)])
    for scene, start, goal, travel in (
        (EMPTY, 3.1, -3.1, 2 * np.pi - 6.2),
        (EMPTY, 1000.0, 1.0, 1 - 1000 % (2 * np.pi)),
        (blocked, 3.0, -3.0, -6),
    ):
        trajectory = planner.plan(scene, [start], [goal]).trajectory
        assert_executable(trajectory, planner.robot, [start])
        assert trajectory.positions[-1, 0] - start == pytest.approx(travel)
        assert np.abs(np.diff(trajectory.positions[:, 0])).sum() == pytest.approx(abs(travel), abs=0.1)


@pytest.mark.parametrize("step", [0.0, 1e-12, 1e-6, 1e-3])
def test_almost_no_motion_is_still_a_motion(planar, step):
    trajectory = planar.plan(EMPTY, [0.5, 3.0], [0.5 + step, 3.0]).trajectory
    assert_executable(trajectory, planar.robot, [0.5, 3.0])
    np.testing.assert_allclose(trajectory.sample(9), [0.5 + step, 3.0], atol=1e-9, rtol=0)


def test_unusable_goals_are_passed_over(planar):
    result = planar.plan(WALLED, [-1.0, 0.0], [[9.0, 0.0], [0.0, 0.0], [0.3, 0.0], [-2.9, 2.0]])
    assert result.goal_index == 3
    np.testing.assert_array_equal(result.path[-1], [-2.9, 2.0])


def test_joints_are_read_by_name(medley):
    planner, _ = medley
    start, goal = np.array([0, 0, 0, 0, 1.0]), np.array([0.1, 1.0, 0.5, 1.0, 1.2])
    shuffled = [
        dict(zip(planner.robot.joint_names[::-1], values[::-1], strict=True), counter=counter, mount=0.0)
        for values, counter in ((start, 9.0), (goal, -0.05))
    ]
    np.testing.assert_array_equal(
        planner.plan(EMPTY, *shuffled).trajectory.positions, planner.plan(EMPTY, start, goal).trajectory.positions
    )


def test_joints_outside_the_group_stay_where_the_start_puts_them():
    urdf = robots.robot(
        link("base"),
        link("arm"),
        link("finger", shape('<sphere radius="0.02"/>')),
        joint("turn", "revolute", "base", "arm"),
        joint("slide", "prismatic", "arm", "finger", "1 0 0", limits=(0, 0.1)),
    )
    planner = sg.Planner(sg.load_robot(urdf, group=["turn"]))
    lintel = sg.Scene([sg.Box("lintel", (1, 0, 0.15), (0.3, 0.1, 0.1))])
    assert planner.plan(lintel, {"turn": -1, "slide": 0.0}, [1.0]).solved
    assert planner.plan(lintel, {"turn": -1, "slide": 0.1}, [1.0], timeout=0.1).status is sg.Status.TIMED_OUT
    with pytest.raises(sg.InputError, match=r"'slide'.*not in the group"):
        planner.plan(EMPTY, [0.0], {"turn": 1, "slide": 0.1})


def test_scaling_slows_the_motion(planar):
    trajectory = planar.plan(POST, [-1.0, 0.0], [1.0, 0.0], velocity_scaling=0.05, acceleration_scaling=0.02).trajectory
    assert_executable(trajectory, planar.robot, [-1, 0], 0.05, 0.02)


def test_encoder_noise_beyond_a_limit_is_tolerated(planar):
    start = [-3 - 5e-4, 3 + 1e-6]
    assert_executable(planar.plan(POST, start, [1.0, 0.0]).trajectory, planar.robot, start)


@pytest.mark.parametrize(
    ("start", "goal", "status", "message"),
    [
        ([-3.3, 0], [1, 0], "START_OUT_OF_RANGE", "joint 'shoulder' is at -3.3, outside its range [-3, 3]"),
        ([1, 0], [1, 90], "GOAL_OUT_OF_RANGE", "joint 'elbow' is at 90, outside its range [-3, 3]; is it in degrees?"),
        ([0, 0], [1, 0], "START_IN_COLLISION", "link 'fore' touches obstacle 'post'"),
        ([1, 0], [0, 0], "GOAL_IN_COLLISION", "link 'fore' touches obstacle 'post'"),
    ],
)
def test_an_unusable_end_is_named(planar, start, goal, status, message):
    result = planar.plan(POST, start, goal)
    assert (result.status, result.trajectory) == (sg.Status[status], None)
    assert message in result.message


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"start": [0.0, np.nan]}, "joint 'elbow' in the start.*NaN"),
        ({"start": [0.0]}, "2 numbers"),
        ({"start": None}, "None"),
        ({"start": {"shoulder": 0}}, "lacks.*elbow"),
        ({"goals": {"shoulder": 0, "elbow": 0, "knee": 0}}, "'knee'"),
        ({"goals": [[0.0, 0.0], [np.inf, 0.0]]}, "goal 1.*inf"),
        ({"goals": []}, "1 to 1024 goals"),
        ({"goals": np.zeros((1025, 2))}, "1025"),
        ({"goals": "home"}, "unknown named state 'home'"),
        ({"scene": None}, "Scene"),
        ({"timeout": 0}, "timeout"),
        ({"seed": 1.5}, "seed"),
        ({"velocity_scaling": 2}, "velocity scaling"),
        ({"planner_id": "RRTstar"}, "'RRTstar'.*arm-corridor"),
        ({"cancel": True}, "CancelToken"),
    ],
)
def test_a_malformed_request_is_refused_by_cause(planar, changes, message):
    with pytest.raises(sg.InputError, match=message):
        planar.plan(**{"scene": EMPTY, "start": [0.0, 0.0], "goals": [1.0, 0.0]} | changes)


def test_an_impossible_request_times_out(planar):
    result = planar.plan(WALLED, [-1.0, 0.0], [1.0, 0.0], timeout=0.05)
    assert (result.status, result.message) == (sg.Status.TIMED_OUT, "no motion was found within 0.05 s")


def test_another_thread_can_cancel(planar):
    """The timer's thread can run only if the kernel has released the GIL."""
    token = sg.CancelToken()
    threading.Timer(0.3, token.cancel).start()
    result = planar.plan(WALLED, [-1.0, 0.0], [1.0, 0.0], timeout=60, cancel=token)
    assert result.status is sg.Status.CANCELLED
    assert result.iterations > 0
    assert planar.plan(EMPTY, [0.0, 0.0], [1.0, 0.0], cancel=token).status is sg.Status.CANCELLED


def test_a_seed_gives_one_motion_in_any_thread_and_after_any_request(panda):
    planner, scene, (_, lower, upper, *_) = panda[0], sg.Scene(shelf.obstacles()), scenario.TASKS.values()

    def motion(seed):
        return planner.plan(scene, lower, upper, seed=seed).trajectory.positions.tobytes()

    expected = [motion(seed) for seed in range(20)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(motion, [*range(20)][::-1] * 3)) == expected[::-1] * 3
    assert len(set(expected)) == 20


def test_a_fresh_process_gives_the_same_motion_without_ros(planar):
    program = f"""
import sys
import sgrrt_ros as sg
scene = sg.Scene([sg.Cylinder("post", (1.6, 0, 0), 0.1, 1)])
print(sg.Planner(sg.load_robot({robots.planar()!r})).plan(scene, [-1, 0], [1, 0], seed=7).trajectory.positions.tolist())
assert not {{"rclpy", "mujoco", "open3d"}} & set(sys.modules)
"""
    printed = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True, timeout=300
    ).stdout
    assert printed.strip() == str(planar.plan(POST, [-1, 0], [1, 0], seed=7).trajectory.positions.tolist())


def test_a_fresh_process_compiles_and_loads_nothing_inside_a_request():
    program = f"""
import numpy as np, sgrrt_ros as sg
from numba.core import event
robot = sg.load_robot({robots.planar()!r})
planner, points = sg.Planner(robot), np.random.default_rng(0).normal((1.6, 0, 0), 0.03, (500, 3))
with event.install_recorder("numba:compiler_lock") as recorder:
    held = sg.World(robot).add("tool", sg.Box("tool", (2.05, 0, 0), (0.02,) * 3)).attach("tool", "fore", [0, 0])
    scene = held.scene(sg.Cloud(points)).adding(sg.Mesh("shard", (0, 0, 1), np.eye(3), [[0, 1, 2]]))
    for name in sg.PLANNERS:
        assert planner.plan(scene, [-1, 0], [1, 0], planner_id=name).solved
    goal = sg.World(robot).pose_of("fore", [1, 0.1])
    assert planner.check(scene, planner.plan(scene, [-1, 0], sg.pose_goal("fore", goal)).trajectory) == ""
    planner.plan_cartesian(scene, [1, 0], [goal], link="fore")
print(len(recorder.buffer))
"""
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=300)
    assert run.stdout.strip() == "0", run.stderr


def test_more_attempts_give_motions_that_are_quicker_and_never_slower(planar):
    plans = [
        [planar.plan(POST, [-1, 0], [1, 0], seed=seed, options={"attempts": count}) for count in (1, 12)]
        for seed in range(5)
    ]
    gains = [one.trajectory.duration - many.trajectory.duration for one, many in plans]
    assert min(gains) >= 0
    assert max(gains) > 0
    assert all(many.collision_checks > one.collision_checks for one, many in plans)
    assert planar.plan(POST, [-1, 0], [1, 0], timeout=0.2, options={"attempts": 10**6}).solved
