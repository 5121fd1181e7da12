"""Odd messages are served or refused, and raise nothing else."""

import contextlib
import math

import numpy as np
import pytest
from hypothesis import given, reject
from hypothesis import strategies as st
from support import messages, robots
from support.fuzzing import altered, fuzz
from support.pipeline_harness import PLANAR_SRDF, PipelineHarness, groups_of

import sgrrt_ros as sg
from sgrrt_ros.perception.formats.point_cloud2 import decode_points
from sgrrt_ros.ros.common.message_builder import build_message
from sgrrt_ros.ros.messages.edit_scene import Operation, edit_scene
from sgrrt_ros.ros.messages.plan_motion import plan_motion
from sgrrt_ros.ros.messages.standard import state_fields, trajectory_of
from sgrrt_ros.ros.pipeline.request import RequestHandle


@fuzz
@given(st.data())
def test_a_damaged_point_cloud_message_is_read_or_refused(data):
    cloud, sizes = messages.packed_cloud(np.ones((2, 3, 3)), gap=1), st.integers(0, 70) | st.integers(0, 2**32 - 1)
    for _ in range(data.draw(st.integers(1, 3))):
        owner = data.draw(st.sampled_from([cloud, *cloud.fields]))
        names = ["width", "height", "point_step", "row_step"] if owner is cloud else ["offset", "datatype"]
        setattr(owner, data.draw(st.sampled_from(names)), data.draw(sizes))
    with contextlib.suppress(sg.InputError):
        assert decode_points(cloud).size == 3 * cloud.width * cloud.height


def _crate(**fields):
    corners = [dict(zip("xyz", row, strict=True)) for row in (0.1 * np.eye(3)).tolist()]
    return messages.box("crate", (0.1, 0.1, 0.1), 0.0, 1.5, 0.0) | {
        "operation": 0,
        "primitive_poses": [messages.pose()],
        "meshes": [{"vertices": corners, "triangles": [{"vertex_indices": [0, 1, 2]}]}],
        "planes": [{"coef": [0.0, 0.0, 1.0, 5.0]}],
        "subframe_names": ["tip"],
        "subframe_poses": [messages.pose()],
        **fields,
    }


SCENE = messages.diff(
    _crate(),
    attached=[
        {"link_name": "fore", "object": messages.box("cup", (0.1, 0.1, 0.1), 2.0, 1.0), "touch_links": ["upper"]}
    ],
    link_padding=[{"link_name": "upper", "padding": 0.02}],
    allowed_collision_matrix={
        "entry_names": ["cup", "crate"],
        "entry_values": [{"enabled": [False, True]}, {"enabled": [True, False]}],
    },
)
_STATE, _ELBOW = messages.state({"shoulder": -0.6, "elbow": 0.1}, is_diff=True), (math.cos(0.5), math.sin(0.5), 0.0)
_GOAL = messages.pose_goal("fore", (*_ELBOW, 0.0, 0.0, 0.0, 1.0), "base")
_POINTS = [
    {"positions": [at, 0.0], "velocities": [0.0, 0.0], "time_from_start": {"sec": sec}}
    for sec, at in enumerate((-0.6, -0.5))
]
REQUESTS = {
    "plan": {
        "motion_plan_request": {
            "group_name": "arm",
            "start_state": _STATE,
            "goal_constraints": [_GOAL, messages.joint_goal({"shoulder": 0.6, "elbow": 0.0}, 0.01)],
            "path_constraints": messages.joint_goal({"elbow": 0.0}, 2.0),
            "max_velocity_scaling_factor": 0.5,
        }
    },
    "cartesian": {
        "group_name": "arm",
        "link_name": "fore",
        "start_state": _STATE,
        "waypoints": [messages.pose(*_ELBOW)],
        "max_step": 0.01,
        "jump_threshold": 0.0,
        "avoid_collisions": True,
    },
    "forward": {"header": {"frame_id": "base"}, "fk_link_names": ["fore"], "robot_state": _STATE},
    "inverse": {
        "ik_request": {
            "group_name": "arm",
            "robot_state": _STATE,
            "constraints": messages.joint_goal({"elbow": 0.0}, 2.0),
            "avoid_collisions": True,
            "ik_link_names": ["fore"],
            "pose_stamped_vector": [{"header": {"frame_id": "base"}, "pose": messages.pose(1.0)}],
        }
    },
    "validity": {"group_name": "arm", "robot_state": _STATE, "constraints": _GOAL},
    "execute": {"trajectory": {"joint_trajectory": {"joint_names": ["shoulder", "elbow"], "points": _POINTS}}},
}


def new_harness():
    return PipelineHarness("plain", groups_of(robots.planar(), PLANAR_SRDF), {"shoulder": -0.6, "elbow": 0.0})


@fuzz
@given(altered(SCENE))
def test_an_odd_scene_is_applied_or_refused_and_can_then_be_checked(scene):
    harness = new_harness()
    with contextlib.suppress(sg.SgrrtError):
        harness.apply(scene)
    response = harness.call("validity", REQUESTS["validity"])
    assert "valid" in response or response["error_code"]["message"]


@pytest.mark.parametrize("method", REQUESTS)
def test_an_odd_request_gets_an_answer(method):
    @fuzz
    @given(altered(REQUESTS[method]))
    def check(request):
        harness = new_harness()
        request.get("motion_plan_request", {})["allowed_planning_time"] = 0.05
        response = harness.call(method, request)
        assert "valid" in response or response["error_code"]["val"] != 0
        assert method == "execute" or not harness.arm.sent

    check()


def _placed(*place):
    return {"header": {"frame_id": "base"}, "pose": messages.pose(*place)}


_BOX = {"type": 1, "dimensions": [0.1, 0.1, 0.1]}
_MOTION = {
    "group_name": "arm",
    "planner_id": "",
    "start": state_fields({"shoulder": -0.6, "elbow": 0.0}),
    "pose_goals": [_placed(*_ELBOW, 0.0, 0.0, math.sin(0.25), math.cos(0.25))],
    "pose_link": "fore",
    "position_tolerance": 0.01,
    "orientation_tolerance": 0.01,
    "obstacles": [_BOX],
    "obstacle_poses": [messages.pose(0.0, 1.5)],
    "obstacle_names": ["crate"],
    "seed": 1,
    "velocity_scaling": 1.0,
    "acceleration_scaling": 1.0,
}
OWN_REQUESTS = {
    "goals": _MOTION
    | {
        "joint_goals": [state_fields({"shoulder": 0.6, "elbow": 0.0})],
        "joint_tolerance": 0.0,
        "free_unnamed_joints": False,
        "options": [{"key": "attempts", "value": "2"}],
    },
    "constrained": _MOTION
    | {
        "path_lower": state_fields({"elbow": -1.0}),
        "path_upper": state_fields({"elbow": 1.0}),
        "path_regions": [{"type": 2, "dimensions": [3.0]}],
        "path_region_poses": [messages.pose()],
        "path_orientation": messages.pose()["orientation"],
        "path_orientation_tolerance": {"x": 0.1, "y": 0.1, "z": 3.14},
    },
    "cartesian": _MOTION | {"cartesian": True, "pose_goals": [_placed(math.cos(0.6), -math.sin(0.6))]},
}
_SHAPES = {key: _crate()[key] for key in ("primitives", "primitive_poses", "meshes", "planes")}
EDIT = {"name": "crate", "pose": _placed(0.0, 1.5), "link": "fore", "touch_links": ["upper"], "other": "fore"}
EDIT |= {"padding": 0.01, **_SHAPES}


def own_request(service, fields):
    """Return a request of one of our services, unless its types cannot hold the fields."""
    try:
        return build_message(getattr(pytest.importorskip("sgrrt_ros.srv"), service).Request, fields)
    except (AssertionError, ValueError):
        reject()


def own_plan(harness, fields, timeout):
    defaults = {"default_timeout": timeout, "default_scaling": 1.0, "default_planner": sg.PLANNERS[0]}
    return plan_motion(harness.pipeline, defaults, own_request("PlanMotion", fields), RequestHandle())


@pytest.mark.parametrize("kind", OWN_REQUESTS)
def test_an_odd_request_for_a_motion_is_refused_or_answered_and_moves_nothing(kind):
    assert own_plan(new_harness(), OWN_REQUESTS[kind], 30.0)["code"] == 1

    @fuzz
    @given(altered(OWN_REQUESTS[kind]))
    def check(fields):
        harness = new_harness()
        with contextlib.suppress(sg.SgrrtError):
            response = own_plan(harness, fields, 0.05)
            build_message(pytest.importorskip("sgrrt_ros.srv").PlanMotion.Response, response)
            assert response["message"] or response["trajectory"]["points"]
            assert "trajectory" not in response or np.isfinite(motion_of(response).velocities).all()
        assert not harness.arm.sent

    check()


def motion_of(response):
    return trajectory_of(messages.plain(response["trajectory"]))


@pytest.mark.parametrize("operation", list(Operation)[1:], ids=lambda operation: operation.name)
def test_an_odd_edit_is_applied_whole_or_not_at_all_and_the_scene_can_be_planned_in(operation):
    @fuzz
    @given(altered(EDIT))
    def check(fields):
        harness = new_harness()
        harness.add(messages.box("crate", (0.1, 0.1, 0.1), 0.0, 1.5))
        if operation == Operation.DETACH:
            harness.scene_monitor.edit(lambda frames: (frames.attach("crate", "fore", ()), None))
        before, request = harness.world, own_request("EditScene", fields | {"operation": operation})
        response = harness.scene_monitor.edit(lambda frames: edit_scene(request, frames))
        assert response["success"] or (response["message"] and harness.world is before)
        assert own_plan(harness, OWN_REQUESTS["goals"], 0.05)["code"] != 99999

    check()
