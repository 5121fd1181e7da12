"""Names of links, mimic and fixed joints, and exempt contacts, on every route by which they reach the node."""

import copy

import pytest
from support import robots
from support.messages import box, diff, joint_goal, pose, state
from support.pipeline_harness import PLANAR_SRDF, PipelineHarness, assert_refused, groups_of, motion, outcome, with_arm

import sgrrt_ros as sg
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.messages.edit_scene import Operation, edit_scene
from sgrrt_ros.ros.messages.plan_motion import plan_motion
from sgrrt_ros.ros.messages.standard import state_fields
from sgrrt_ros.ros.moveit.client_scene import plan_in_scene
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.ros.pipeline.group_planners import GroupPlanners
from sgrrt_ros.ros.pipeline.request import RequestHandle

START, END = {"shoulder": -0.6, "elbow": 0.0}, {"shoulder": 0.6, "elbow": 0.0}
CUBE, LEFT, CLASH = (0.1, 0.1, 0.1), joint_goal(END), "'upper' has the name of a link"
NAMESAKE = box("upper", CUBE, 1.5)
CARRIED = {"link_name": "fore", "object": NAMESAKE}


def own(service, fields):
    return build_message(getattr(pytest.importorskip("sgrrt_ros.srv"), service).Request, fields)


def own_plan(harness, goal=END, **fields):
    defaults = {"default_timeout": 30.0, "default_scaling": 1.0, "default_planner": sg.PLANNERS[0]}
    request = own("PlanMotion", {"joint_goals": [state_fields(goal)], **fields})
    return plan_motion(harness.pipeline, defaults, request, RequestHandle())


@pytest.mark.parametrize(
    ("method", "name", "fields"),
    [
        ("collision_object", "CollisionObject", NAMESAKE),
        ("collision_object", "CollisionObject", NAMESAKE | {"operation": 2}),
        ("attached_object", "AttachedCollisionObject", CARRIED),
        ("whole_world", "PlanningSceneWorld", {"collision_objects": [NAMESAKE]}),
        ("scene", "PlanningScene", diff(NAMESAKE)),
        ("scene", "PlanningScene", diff(attached=[CARRIED])),
    ],
)
def test_an_object_with_a_links_name_on_a_topic_is_refused_and_stops_planning(harness, method, name, fields):
    assert CLASH in harness.edit(method, name, fields, answered=False)
    assert_refused(harness.move(LEFT), Code.SCENE_INCOMPLETE, CLASH)
    assert harness.edit("collision_object", "CollisionObject", {"id": "upper", "operation": 1}, answered=False) == ""
    assert (harness.arm.sent, outcome(harness.plan(LEFT))[0]) == ([], Code.SUCCESS)


def test_an_object_with_a_links_name_is_refused_in_every_request(harness):
    carrying = {"attached_collision_objects": [CARRIED]}
    assert CLASH in harness.apply(diff(NAMESAKE))
    for response in (
        harness.move(LEFT, options={"planning_scene_diff": diff(NAMESAKE)}),
        harness.plan(LEFT, start_state=carrying),
        harness.call("validity", {"robot_state": carrying}),
        harness.call("forward", {"robot_state": carrying, "fk_link_names": ["fore"]}),
    ):
        assert (outcome(response)[0] != Code.SUCCESS, CLASH in outcome(response)[1]) == (True, True)
    scene = harness.message("msg.PlanningScene", diff(NAMESAKE) | {"robot_state": state(START)})
    with pytest.raises(sg.InputError, match=CLASH):
        plan_in_scene(harness.pipeline.groups.default, scene, END)
    with pytest.raises(sg.InputError, match=CLASH):
        own_plan(harness, obstacles=NAMESAKE["primitives"], obstacle_poses=[pose(1.5)], obstacle_names=["upper"])
    for operation in Operation.ADD, Operation.APPEND:
        request = own("EditScene", {"operation": operation, "name": "upper", "primitives": NAMESAKE["primitives"]})
        assert CLASH in edit_scene(request, harness.scene_monitor.frames())[1]["message"]
    assert (harness.world.objects, harness.world.attached, harness.arm.sent) == ({}, {}, [])


def test_a_requests_own_obstacle_inherits_no_rule(harness):
    harness.scene_monitor.world = harness.world.allow("post")
    post = {"obstacles": NAMESAKE["primitives"], "obstacle_poses": [pose(1.5)], "obstacle_names": ["post"]}
    assert own_plan(harness, {"shoulder": 0.0, "elbow": 0.0}, **post)["code"] == Code.GOAL_IN_COLLISION


@pytest.fixture
def linkage(kind):
    """An arm whose elbow turns by -2 times its shoulder, with a flange on a fixed joint."""
    urdf = robots.robot(
        *(
            robots.link(name, robots.ROD if name in ("upper", "fore") else "")
            for name in ("base", "upper", "fore", "tip")
        ),
        robots.joint("shoulder", "revolute", "base", "upper"),
        robots.joint("elbow", "revolute", "upper", "fore", "1 0 0", extra='<mimic joint="shoulder" multiplier="-2"/>'),
        robots.joint("flange", "fixed", "fore", "tip", "1 0 0"),
    )
    return PipelineHarness(
        kind, groups_of(urdf, robots.ignoring(("upper", "fore"), groups=with_arm("shoulder"))), {"shoulder": 0}
    )


@pytest.mark.parametrize("goal", [{"elbow": 1.0}, {"shoulder": -0.5, "elbow": 1.0, "flange": 0.0}])
def test_a_goal_for_a_mimic_joint_moves_its_leader(linkage, goal):
    assert motion(linkage.plan(joint_goal(goal, 1e-4))).positions[-1, 0] == pytest.approx(-0.5, abs=2e-4)
    for tolerance in 0.0, 1e-4:
        last = own_plan(linkage, goal, joint_tolerance=tolerance)["trajectory"]["points"][-1]
        assert last["positions"] == pytest.approx([-0.5], abs=2e-4)


@pytest.mark.parametrize("name", ["elbow", "flange"])
def test_a_goal_that_a_mimic_or_fixed_joint_cannot_meet_is_refused_by_name(linkage, name):
    goal = {"shoulder": 0.5, name: 1.0}
    code, message = outcome(linkage.move(joint_goal(goal, 1e-4)))
    assert (code != Code.SUCCESS, f"'{name}'" in message, linkage.arm.sent) == (True, True, [])
    with pytest.raises(sg.InputError, match=f"'{name}'"):
        own_plan(linkage, goal)


def test_a_mimic_joint_alone_in_a_state_places_its_leader(linkage):
    goal = {"shoulder": 0.5}
    assert motion(linkage.plan(joint_goal(goal), start_state=state({"elbow": 1.0}))).positions[0, 0] == -0.5
    start = state_fields({"elbow": 1.0})
    assert own_plan(linkage, goal, start=start)["trajectory"]["points"][0]["positions"] == [-0.5]


@pytest.mark.parametrize("name", ["elbow", "flange"])
def test_a_state_that_a_mimic_or_fixed_joint_contradicts_gets_a_warning(linkage, name, caplog):
    given, goal = {"shoulder": 0.0, name: 1.0}, {"shoulder": 0.5}
    assert_refused(linkage.plan(joint_goal(goal), start_state=state(given)), Code.SUCCESS, f"'{name}'")
    forward = linkage.call("forward", {"robot_state": state(given), "fk_link_names": ["tip"]})
    assert_refused(forward, Code.SUCCESS, f"'{name}'")
    assert f"'{name}'" in own_plan(linkage, goal, start=state_fields(given))["message"]
    assert_refused(linkage.move(joint_goal(goal), start_state=state(given)), Code.SUCCESS, f"'{name}'")
    caplog.clear()
    assert (linkage.apply(diff() | {"robot_state": state(given)}), f"'{name}'" in caplog.text) == ("", True)


def entry(scene, first, second):
    matrix = scene["allowed_collision_matrix"]
    return matrix["entry_values"][matrix["entry_names"].index(first)]["enabled"][matrix["entry_names"].index(second)]


def with_entry(scene, first, second, allowed):
    matrix = (scene := copy.deepcopy(scene))["allowed_collision_matrix"]
    i, j = map(matrix["entry_names"].index, (first, second))
    matrix["entry_values"][i]["enabled"][j] = matrix["entry_values"][j]["enabled"][i] = allowed
    return scene


def is_valid(harness):
    return harness.call("validity", {})["valid"]


def test_the_exemptions_of_a_robot_without_an_srdf_show_as_allowed_and_can_be_forbidden(kind):
    harness = PipelineHarness(kind, GroupPlanners(sg.load_robot(robots.planar()), 0.0, 0.02), START | {"elbow": 1.0})
    fetched = harness.scene()
    assert (entry(fetched, "upper", "fore"), entry(fetched, "base", "fore")) == (True, False)
    assert (harness.apply(copy.deepcopy(fetched)), harness.scene(), is_valid(harness)) == ("", fetched, True)
    assert harness.world.rules.verdict("upper", "fore") is None
    forbidding = with_entry(fetched, "upper", "fore", False)
    for _ in range(2):
        assert (harness.apply(copy.deepcopy(forbidding)), harness.scene(), is_valid(harness)) == ("", forbidding, False)
    assert (harness.apply(fetched), is_valid(harness)) == ("", True)


def test_a_link_that_is_exempt_by_default_stays_so_after_a_round_trip_and_can_be_forbidden(kind):
    srdf = PLANAR_SRDF.replace("</robot>", '<disable_default_collisions link="fore"/></robot>')
    harness = PipelineHarness(kind, groups_of(robots.planar(), srdf), START | {"shoulder": 0.0})
    fetched = harness.scene()
    matrix = fetched["allowed_collision_matrix"]
    assert (matrix["default_entry_names"], matrix["default_entry_values"]) == (["fore"], [True])
    assert (entry(fetched, "base", "fore"), harness.apply(copy.deepcopy(fetched)), harness.scene()) == (
        True,
        "",
        fetched,
    )
    harness.add(box("post", CUBE, 1.5))
    assert is_valid(harness)
    harness.scene_monitor.world = harness.world.allow("post", "base")
    assert entry(harness.scene(), "post", "fore")
    assert (harness.apply(with_entry(harness.scene(), "post", "fore", False)), is_valid(harness)) == ("", False)
