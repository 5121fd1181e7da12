"""The error codes of responses. This is the one place that maps outcomes and exceptions to codes."""

import contextlib
import enum
from collections.abc import Iterator

from sgrrt_ros.core.errors import FrameError, InputError, SgrrtError
from sgrrt_ros.execution.executor import Outcome
from sgrrt_ros.execution.joint_states import StaleStateError
from sgrrt_ros.planning.result import Status


class Code(enum.IntEnum):
    """The values of MoveItErrorCodes, and two of our own: INVALID_REQUEST and BUSY."""

    SUCCESS = 1
    PLANNING_FAILED = -1
    INVALID_MOTION_PLAN = -2
    SCENE_CHANGED = -3
    CONTROL_FAILED = -4
    TIMED_OUT = -6
    PREEMPTED = -7
    START_IN_COLLISION = -10
    START_VIOLATES_CONSTRAINTS = -11
    GOAL_IN_COLLISION = -12
    GOAL_VIOLATES_CONSTRAINTS = -13
    INVALID_GROUP_NAME = -15
    INVALID_GOAL_CONSTRAINTS = -16
    INVALID_ROBOT_STATE = -17
    INVALID_LINK_NAME = -18
    FRAME_TRANSFORM_FAILURE = -21
    SCENE_INCOMPLETE = -22
    ROBOT_STATE_STALE = -23
    SENSOR_INFO_STALE = -24
    START_INVALID = -26
    GOAL_INVALID = -27
    NO_IK_SOLUTION = -31
    INVALID_REQUEST = -100
    BUSY = -102
    FAILURE = 99999


CODES: dict[Status | Outcome, Code] = {
    Status.SOLVED: Code.SUCCESS,
    Status.START_OUT_OF_RANGE: Code.START_INVALID,
    Status.START_IN_COLLISION: Code.START_IN_COLLISION,
    Status.GOAL_OUT_OF_RANGE: Code.GOAL_INVALID,
    Status.GOAL_IN_COLLISION: Code.GOAL_IN_COLLISION,
    Status.TIMED_OUT: Code.TIMED_OUT,
    Status.CANCELLED: Code.PREEMPTED,
    Status.NO_IK_SOLUTION: Code.NO_IK_SOLUTION,
    Status.START_VIOLATES_CONSTRAINTS: Code.START_VIOLATES_CONSTRAINTS,
    Status.GOAL_VIOLATES_CONSTRAINTS: Code.GOAL_VIOLATES_CONSTRAINTS,
    Status.PARTIAL: Code.PLANNING_FAILED,
    Outcome.ARRIVED: Code.SUCCESS,
    Outcome.BUSY: Code.BUSY,
    Outcome.STALE_STATE: Code.ROBOT_STATE_STALE,
    Outcome.NOT_AT_START: Code.START_INVALID,
    Outcome.CONTROL_FAILED: Code.CONTROL_FAILED,
    Outcome.CANCELLED: Code.PREEMPTED,
    Outcome.BLOCKED: Code.SCENE_CHANGED,
}

_OF_ERRORS: dict[type[Exception], Code] = {
    FrameError: Code.FRAME_TRANSFORM_FAILURE,
    StaleStateError: Code.ROBOT_STATE_STALE,
    InputError: Code.INVALID_REQUEST,
}


class RefusalError(SgrrtError):
    """A request cannot be served. `code` is the error code of its response."""

    def __init__(self, code: Code, message: str) -> None:
        super().__init__(message)
        self.code = code


def code_of(error: Exception) -> Code:
    """Return the code for a request that ended with an exception."""
    return error.code if isinstance(error, RefusalError) else _OF_ERRORS.get(type(error), Code.FAILURE)


@contextlib.contextmanager
def refusing(code: Code) -> Iterator[None]:
    """Turn an `InputError` within the block into a refusal with this code. A `FrameError` keeps its own code."""
    try:
        yield
    except FrameError:
        raise
    except InputError as error:
        raise RefusalError(code, str(error)) from None
