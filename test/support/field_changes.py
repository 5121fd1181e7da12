"""A sound example of each message that the nodes accept, and another value for each field of it."""

import math

import numpy as np

from sgrrt_ros.ros.messages.standard import state_fields
from support.messages import box, diff, joint_goal, orientation_goal, pose, position_goal, request, state

CUBE, BALL = (0.1, 0.1, 0.1), {"type": 2, "dimensions": [0.05]}
TURNED = (0.0, 0.0, math.sin(0.1), math.cos(0.1))
ELBOW, BENT = (math.cos(0.6), -math.sin(0.6), 0.0), state({"elbow": 0.1})
LEFT, BAND = joint_goal({"shoulder": -0.4}, 0.01), joint_goal({"elbow": 0.0}, 1.0)
LATER, HEADER = {"sec": 7}, {"frame_id": "fore", "stamp": {"sec": 7}}
MESH = {
    "vertices": [dict(zip("xyz", row, strict=True)) for row in (0.1 * np.eye(4, 3)).tolist()],
    "triangles": [{"vertex_indices": list(row)} for row in ((0, 1, 2), (0, 3, 1), (1, 3, 2), (2, 3, 0))],
}
PLACED = {"header": {"frame_id": "base"}, "pose": pose(*ELBOW, *TURNED)}
BOUNDED = {"primitives": [BALL], "primitive_poses": [pose(0.1)], "meshes": [MESH], "mesh_poses": [pose(0.2)]}
SHAPES = BOUNDED | {"planes": [{"coef": [0.0, 0.0, 1.0, 9.0]}], "plane_poses": [pose(0.3)]}
OTHER_BOUNDED = {"primitives": [{"type": 2, "dimensions": [0.06]}], "primitive_poses": [pose(0.4)]}
OTHER_BOUNDED |= {"meshes": [MESH, MESH], "mesh_poses": [pose(0.4)]}
OTHER_SHAPES = OTHER_BOUNDED | {"planes": [{"coef": [0.0, 0.0, 1.0, 8.0]}], "plane_poses": [pose(0.4)]}
CUP = {"link_name": "fore", "object": box("cup", CUBE, 1.5, frame="fore")}
SPEED = {"cartesian_speed_limited_link": "fore", "max_cartesian_speed": 0.5}
OTHER_MOTION = {"start_state": BENT, "group_name": "leg", "path_constraints": BAND, "max_cartesian_speed": 0.1}
OTHER_MOTION |= {"max_velocity_scaling_factor": 0.1, "max_acceleration_scaling_factor": 0.1}
OTHER_MOTION |= {"cartesian_speed_limited_link": "upper"}


def transform(x=0.0):
    return {"translation": pose(x)["position"], "rotation": pose()["orientation"]}


def point(shoulder, seconds):
    return {"positions": [shoulder, 0.0], "velocities": [0.0, 0.0], "time_from_start": {"sec": seconds}}


def stamped(frame, **others):
    return {"header.frame_id": frame, "header.stamp": LATER, **others}


_GOAL = LEFT | position_goal("fore", ELBOW, "base", 0.5) | orientation_goal("fore", (0, 0, 0, 1), "base", (1.0,) * 3)
_SCENE = diff(
    box("crate", CUBE, 0, 0, 2, subframe_names=["top"], subframe_poses=[pose(0.1)]) | SHAPES,
    box("mark", CUBE, 0, 0, 1, frame="fore"),
    attached=[CUP],
    fixed_frame_transforms=[{"header": {"frame_id": "table"}, "child_frame_id": "base", "transform": transform(1.0)}],
    allowed_collision_matrix={
        "entry_names": ["crate", "fore"],
        "entry_values": [{"enabled": [False, True]}, {"enabled": [True, False]}],
        "default_entry_names": ["cup"],
        "default_entry_values": [True],
    },
    link_padding=[{"link_name": "fore", "padding": 0.01}],
    link_scale=[{"link_name": "fore", "scale": 1.0}],
    object_colors=[{"id": "crate", "color": dict.fromkeys("rgba", 1.0)}],
)
_SCENE["robot_state"] |= state({"shoulder": 0.3, "elbow": 0.2})
_SCENE["robot_state"]["multi_dof_joint_state"] = {"joint_names": ["mount"], "transforms": [transform()]}
_OWN = {
    "joint_goals": [state_fields({"shoulder": -0.4, "elbow": 0.0})],
    "pose_goals": [PLACED],
    "path_lower": state_fields({"elbow": -2.0}),
    "path_upper": state_fields({"elbow": 2.0}),
    "path_regions": [{"type": 2, "dimensions": [3.0]}],
    "path_region_poses": [pose()],
    "path_orientation": pose()["orientation"],
    "path_orientation_tolerance": {"x": 0.1, "y": 0.1, "z": 3.14},
    "obstacles": [BALL],
    "obstacle_poses": [pose(0, 0, 1)],
    "options": [{"key": "attempts", "value": "2"}],
    "execute": True,
}
_COLUMNS = [{"name": name, "offset": 4 * index, "datatype": 7, "count": 1} for index, name in enumerate("xyz")]
_POINTS = {"height": 2, "width": 2, "fields": _COLUMNS, "point_step": 16, "row_step": 40}
_POINTS["data"] = list(np.linspace(0.5, 2, 24, dtype="<f4").tobytes())
_MIXTURE = {"dimension": 3, "weights": [0.5, 0.5], "means": [1.0] * 6, "covariances": [*np.eye(3).flat] * 2}
_PARAMS = {"planner_config": "rrt", "params": {"keys": ["step"], "values": ["0.25"]}}

# Each example has the name of the function that answers it, in test/ros/messages/test_message_fields.py.
EXAMPLES = {
    "plan": {"motion_plan_request": request(_GOAL, **SPEED)},
    "move": {"request": request(LEFT), "planning_options": {"replan": True}},
    "execute": {
        "trajectory": {
            "joint_trajectory": {"joint_names": ["shoulder", "elbow"], "points": [point(-0.6, 0), point(-0.5, 1)]}
        }
    },
    "cartesian": {"group_name": "arm", "waypoints": [PLACED["pose"]], "max_step": 0.01, **SPEED}
    | {"revolute_jump_threshold": 0.5},
    "forward": {"fk_link_names": ["fore"]},
    "inverse": {"ik_request": {"group_name": "arm", "pose_stamped": PLACED, "timeout": {"sec": 30}}},
    "validity": {},
    "get_params": {"planner_config": "rrt"},
    "set_params": _PARAMS,
    "get_scene": {},
    "apply_scene": {"scene": _SCENE},
    "own_plan": _OWN,
    "edit add": {"operation": 1, "name": "crate", **SHAPES},
    "edit attach": {"operation": 5, "name": "old", "link": "fore"},
    "edit allow": {"operation": 7, "name": "old"},
    "edit pad": {"operation": 9, "link": "fore"},
    "payloads": {"objects": [{"name": "cup", "link": "fore", **BOUNDED}]},
    "obstacles": {"header": {"frame_id": "base"}, "points": _POINTS, "point_radius": 0.01, "mixture": _MIXTURE},
}

_REQUEST, _TRAJECTORY = "motion_plan_request", "trajectory.joint_trajectory"
_CONSTRAINTS, _OBJECT = f"{_REQUEST}.goal_constraints.0", "scene.world.collision_objects.0"
_POSITION, _MATRIX = f"{_CONSTRAINTS}.position_constraints.0", "scene.allowed_collision_matrix"
_FAR = {"x": 0.1, "y": 0.1, "z": 0.1}

# The type of message, the example that holds one, the way to it, and the other values.
CHANGES = [
    ("GetMotionPlan", "plan", "", {"motion_plan_request": request(LEFT)}),
    (
        "MotionPlanRequest",
        "plan",
        _REQUEST,
        OTHER_MOTION
        | {"goal_constraints": [BAND], "pipeline_id": "pilz", "planner_id": "rrt", "allowed_planning_time": 20.0}
        | {"trajectory_constraints": {"constraints": [BAND]}, "workspace_parameters": {"max_corner": _FAR}}
        | {"num_planning_attempts": 5, "reference_trajectories": [{"joint_trajectory": [{}]}]},
    ),
    (
        "Constraints",
        "plan",
        _CONSTRAINTS,
        {f"{kind}_constraints": [] for kind in ("joint", "position", "orientation")}
        | {"visibility_constraints": [{}], "name": "use_equality_constraints"},
    ),
    (
        "JointConstraint",
        "plan",
        f"{_CONSTRAINTS}.joint_constraints.0",
        {"joint_name": "elbow", "position": -0.5, "tolerance_above": 0.1, "tolerance_below": 0.1, "weight": 0.5},
    ),
    (
        "PositionConstraint",
        "plan",
        _POSITION,
        stamped("old", link_name="upper", target_point_offset=_FAR, constraint_region={}, weight=0.5),
    ),
    ("BoundingVolume", "plan", f"{_POSITION}.constraint_region", BOUNDED | {"primitive_poses": [pose(0.8, -0.5)]}),
    (
        "OrientationConstraint",
        "plan",
        f"{_CONSTRAINTS}.orientation_constraints.0",
        stamped("fore", link_name="upper", orientation=pose(0, 0, 0, *TURNED)["orientation"], weight=0.5)
        | {f"absolute_{axis}_axis_tolerance": 0.9 for axis in "xyz"}
        | {"parameterization": 0},
    ),
    ("MoveGroup", "move", "", {"request": request(BAND), "planning_options": {}}),
    (
        "PlanningOptions",
        "move",
        "planning_options",
        {"planning_scene_diff": diff(box("post", CUBE, *ELBOW)), "plan_only": True, "replan": False}
        | {"replan_attempts": 2, "replan_delay": 0.5, "look_around": True, "look_around_attempts": 3}
        | {"max_safe_execution_cost": 0.5},
    ),
    ("ExecuteTrajectory", "execute", "", {"trajectory": {}, "controller_names": ["other"]}),
    (
        "RobotTrajectory",
        "execute",
        "trajectory",
        {"joint_trajectory": {}, "multi_dof_joint_trajectory": {"points": [{}]}},
    ),
    (
        "MultiDOFJointTrajectory",
        "execute",
        "trajectory.multi_dof_joint_trajectory",
        {"header": HEADER, "joint_names": ["mount"], "points": [{}]},
    ),
    (
        "JointTrajectory",
        "execute",
        _TRAJECTORY,
        {"header.frame_id": "fore", "header.stamp": {"sec": 999}, "joint_names": ["elbow", "shoulder"], "points": []},
    ),
    (
        "JointTrajectoryPoint",
        "execute",
        f"{_TRAJECTORY}.points.1",
        point(-0.55, 2) | {key: [0.5, 0.5] for key in ("velocities", "accelerations", "effort")},
    ),
    (
        "GetCartesianPath",
        "cartesian",
        "",
        OTHER_MOTION
        | stamped("old", link_name="upper", waypoints=[pose(*ELBOW)], max_step=0.1, avoid_collisions=True)
        | {"jump_threshold": 1.1, "revolute_jump_threshold": 0.2, "prismatic_jump_threshold": math.nan},
    ),
    ("GetPositionFK", "forward", "", stamped("old", fk_link_names=["upper"], robot_state=BENT)),
    ("GetPositionIK", "inverse", "", {"ik_request": {}}),
    (
        "PositionIKRequest",
        "inverse",
        "ik_request",
        {"group_name": "leg", "robot_state": BENT, "constraints": BAND, "avoid_collisions": True}
        | {"ik_link_name": "old", "ik_link_names": ["old"], "timeout": {"sec": 20}}
        | {"pose_stamped": {"pose": pose(1.0)}, "pose_stamped_vector": [{"pose": pose(1.0)}]},
    ),
    ("PoseStamped", "inverse", "ik_request.pose_stamped", stamped("moon", pose=pose(1.0))),
    (
        "GetStateValidity",
        "validity",
        "",
        {"robot_state": state({"elbow": 9.0}), "group_name": "leg", "constraints": LEFT},
    ),
    ("GetPlannerParams", "get_params", "", {"pipeline_id": "pilz", "planner_config": "", "group": "arm"}),
    (
        "SetPlannerParams",
        "set_params",
        "",
        {"pipeline_id": "pilz", "planner_config": "", "group": "arm", "params": {}, "replace": True},
    ),
    ("PlannerParams", "set_params", "params", {"keys": ["pace"], "values": ["0.3"], "descriptions": ["long"]}),
    ("GetPlanningScene", "get_scene", "", {"components": {"components": 1}}),
    ("PlanningSceneComponents", "get_scene", "components", {"components": 1}),
    ("ApplyPlanningScene", "apply_scene", "", {"scene": diff()}),
    (
        "PlanningScene",
        "apply_scene",
        "scene",
        {"name": "cell", "robot_model_name": "other", "is_diff": False, "link_scale": [{"scale": 2.0}]}
        | {key: {} for key in ("robot_state", "allowed_collision_matrix", "world")}
        | {key: [] for key in ("fixed_frame_transforms", "link_padding", "object_colors")},
    ),
    (
        "RobotState",
        "apply_scene",
        "scene.robot_state",
        {"joint_state": {}, "multi_dof_joint_state": {"joint_names": ["mount"], "transforms": [transform(1.0)]}}
        | {"attached_collision_objects": [], "is_diff": False},
    ),
    (
        "JointState",
        "apply_scene",
        "scene.robot_state.joint_state",
        {"header": HEADER, "name": ["elbow", "shoulder"]}
        | {key: [0.5, 0.5] for key in ("position", "velocity", "effort")},
    ),
    (
        "MultiDOFJointState",
        "apply_scene",
        "scene.robot_state.multi_dof_joint_state",
        stamped("table", joint_names=["other"], transforms=[transform(1.0)], wrench=[{"force": _FAR}])
        | {"twist": [{"linear": _FAR, "angular": _FAR}]},
    ),
    (
        "AttachedCollisionObject",
        "apply_scene",
        "scene.robot_state.attached_collision_objects.0",
        {"link_name": "upper", "object": {"id": "old"}, "touch_links": ["upper"], "weight": 0.5}
        | {"detach_posture": {"joint_names": ["elbow"]}},
    ),
    (
        "PlanningSceneWorld",
        "apply_scene",
        "scene.world",
        {"collision_objects": [], "octomap": {"octomap": {"data": [1]}}},
    ),
    (
        "OctomapWithPose",
        "apply_scene",
        "scene.world.octomap",
        {"header": HEADER, "origin": pose(1), "octomap": {"data": [1]}},
    ),
    (
        "Octomap",
        "apply_scene",
        "scene.world.octomap.octomap",
        {"header": HEADER, "binary": True, "id": "OcTree", "resolution": 0.1, "data": [1]},
    ),
    (
        "CollisionObject",
        "apply_scene",
        _OBJECT,
        stamped("fore", pose=pose(0, 0, 3), id="chest", type={"key": "k"}, operation=1, **OTHER_SHAPES)
        | {"subframe_names": ["lid"], "subframe_poses": [pose(0.2)]},
    ),
    ("ObjectType", "apply_scene", f"{_OBJECT}.type", {"key": "k", "db": "d"}),
    (
        "SolidPrimitive",
        "apply_scene",
        f"{_OBJECT}.primitives.0",
        {"type": 1, "dimensions": [0.06], "polygon": {"points": [_FAR]}},
    ),
    ("Mesh", "apply_scene", f"{_OBJECT}.meshes.0", {key: values[::-1] for key, values in MESH.items()}),
    ("MeshTriangle", "apply_scene", f"{_OBJECT}.meshes.0.triangles.0", {"vertex_indices": [1, 2, 0]}),
    ("Plane", "apply_scene", f"{_OBJECT}.planes.0", {"coef": [0.0, 0.0, 1.0, 8.0]}),
    ("ObjectColor", "apply_scene", "scene.object_colors.0", {"id": "mark", "color": dict.fromkeys("rgba", 0.5)}),
    (
        "AllowedCollisionMatrix",
        "apply_scene",
        _MATRIX,
        {"entry_names": ["crate", "upper"], "entry_values": [{"enabled": [False, False]}] * 2}
        | {"default_entry_names": ["mark"], "default_entry_values": [False]},
    ),
    ("AllowedCollisionEntry", "apply_scene", f"{_MATRIX}.entry_values.0", {"enabled": [False, False]}),
    ("LinkPadding", "apply_scene", "scene.link_padding.0", {"link_name": "upper", "padding": 0.02}),
    ("LinkScale", "apply_scene", "scene.link_scale.0", {"scale": 2.0}),
    (
        "TransformStamped",
        "apply_scene",
        "scene.fixed_frame_transforms.0",
        stamped("shelf", child_frame_id="old", transform=transform(2.0)),
    ),
    (
        "PlanMotion",
        "own_plan",
        "",
        {"group_name": "leg", "planner_id": "rrt", "start": BENT["joint_state"], "joint_goals": [], "pose_goals": []}
        | {"joint_tolerance": 0.1, "free_unnamed_joints": True, "pose_link": "upper", "named_goals": ["home"]}
        | {"position_tolerance": 0.1, "orientation_tolerance": 0.1, "cartesian": True}
        | {"path_lower": state_fields({"elbow": -1.0}), "path_upper": state_fields({"elbow": 1.0})}
        | {"path_regions": [{"type": 2, "dimensions": [2.0]}], "path_region_poses": [pose(0.1)]}
        | {"path_orientation": pose(0, 0, 0, *TURNED)["orientation"], "path_orientation_tolerance": {}}
        | {"obstacles": [{"type": 2, "dimensions": [1.5]}], "obstacle_poses": [pose(*ELBOW)]}
        | {"obstacle_names": ["fore"], "timeout": 20.0, "seed": 1, "options": [], "execute": False}
        | {"velocity_scaling": 0.5, "acceleration_scaling": 0.5, "max_replans": 1, "replan_delay": 0.5},
    ),
    ("KeyValue", "own_plan", "options.0", {"key": "pace", "value": "3"}),
    ("EditScene", "edit add", "", {"operation": 0, "name": "chest", "pose": PLACED, **OTHER_SHAPES}),
    ("EditScene", "edit attach", "", {"link": "upper", "touch_links": ["upper"]}),
    ("EditScene", "edit allow", "", {"other": "fore"}),
    ("EditScene", "edit pad", "", {"padding": 0.01}),
    ("AttachedObjects", "payloads", "", {"objects": []}),
    ("AttachedObject", "payloads", "objects.0", {"name": "mug", "link": "upper", **OTHER_BOUNDED}),
    (
        "ObstacleCloud",
        "obstacles",
        "",
        stamped("fore", error="blind", points={}, point_radius=0.02, mixture={}, removed_objects=["cup"])
        | {"diagnostics": [{"key": "k"}]},
    ),
    (
        "GaussianMixture",
        "obstacles",
        "mixture",
        {"header": HEADER, "dimension": 2, "weights": [0.25, 0.75], "means": [2.0] * 6, "confidence": 0.5}
        | {"covariances": [*(2 * np.eye(3)).flat] * 2, "radii": [1.0, 1.0]},
    ),
    (
        "PointCloud2",
        "obstacles",
        "points",
        {"header": HEADER, "height": 1, "width": 1, "fields": [], "is_bigendian": True, "point_step": 20}
        | {"row_step": 44, "data": list(np.ones(24, "<f4").tobytes()), "is_dense": True},
    ),
    ("PointField", "obstacles", "points.fields.0", {"name": "u", "offset": 12, "datatype": 2, "count": 0}),
]
