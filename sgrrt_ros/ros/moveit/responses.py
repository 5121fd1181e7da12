"""Converting a `MotionPlanResponse` into MoveIt's responses, and a planned motion into its display message."""

from sgrrt_ros.planning.result import Status
from sgrrt_ros.ros.messages.standard import Fields, trajectory_fields
from sgrrt_ros.ros.moveit.robot_state import robot_state_fields
from sgrrt_ros.ros.pipeline.error_codes import Code
from sgrrt_ros.ros.pipeline.planning_pipeline import PlannedMotion
from sgrrt_ros.ros.pipeline.request import MotionPlanRequest, MotionPlanResponse
from sgrrt_ros.trajectory.resampling import densified

_UNKNOWN_TO_MOVEIT = {Code.INVALID_REQUEST: Code.FAILURE, Code.BUSY: Code.CONTROL_FAILED}
_DISPLAY_PERIOD, _MOST_DISPLAYED_POINTS = 0.05, 400


def error_fields(code: Code = Code.SUCCESS, message: str = "") -> Fields:
    """Return a response's field error_code. Our own codes become the nearest ones of MoveItErrorCodes."""
    return {"error_code": {"val": _UNKNOWN_TO_MOVEIT.get(code, code), "message": message, "source": "sgrrt_ros"}}


def motion_plan_fields(request: MotionPlanRequest, response: MotionPlanResponse, group_name: str) -> Fields:
    """Return the response of GetMotionPlan."""
    fields = _common_fields(request, response) | {"group_name": group_name, "trajectory": _robot_trajectory(response)}
    return {"motion_plan_response": fields}


def move_group_fields(request: MotionPlanRequest, response: MotionPlanResponse) -> Fields:
    """Return the result of MoveGroup."""
    planned = _robot_trajectory(response)
    executed = planned if response.code == Code.SUCCESS and request.execute else {}
    return _common_fields(request, response) | {"planned_trajectory": planned, "executed_trajectory": executed}


def cartesian_path_fields(request: MotionPlanRequest, response: MotionPlanResponse) -> Fields:
    """Return the response of GetCartesianPath. As in MoveIt, a part of the path counts as a success."""
    assert response.result is not None
    code = Code.SUCCESS if response.result.status is Status.PARTIAL else response.code
    return error_fields(code, response.message) | {
        "start_state": robot_state_fields(request.planning_scene.world, response.start),
        "solution": _robot_trajectory(response),
        "fraction": response.result.fraction or 0.0,
    }


def display_fields(planned: PlannedMotion) -> Fields:
    """Return a DisplayTrajectory. RViz shows the points and nothing between them, so they are close together."""
    world, dense = planned.planning_scene.world, densified(planned.trajectory, _DISPLAY_PERIOD, _MOST_DISPLAYED_POINTS)
    return {
        "model_id": world.robot.name,
        "trajectory": [{"joint_trajectory": trajectory_fields(dense)}],
        "trajectory_start": robot_state_fields(world, planned.planning_scene.start),
    }


def _common_fields(request: MotionPlanRequest, response: MotionPlanResponse) -> Fields:
    return error_fields(response.code, response.message) | {
        "trajectory_start": robot_state_fields(request.planning_scene.world, response.start),
        "planning_time": response.planning_seconds,
    }


def _robot_trajectory(response: MotionPlanResponse) -> Fields:
    trajectory = response.trajectory
    return {} if trajectory is None else {"joint_trajectory": trajectory_fields(densified(trajectory))}
