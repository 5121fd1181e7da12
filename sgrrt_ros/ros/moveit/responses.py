"""MoveItErrorCodes."""

from sgrrt_ros.ros.messages.standard import Fields
from sgrrt_ros.ros.pipeline.error_codes import Code

_UNKNOWN_TO_MOVEIT = {Code.INVALID_REQUEST: Code.FAILURE, Code.BUSY: Code.CONTROL_FAILED}


def error_fields(code: Code = Code.SUCCESS, message: str = "") -> Fields:
    """Return the field error_code of a response."""
    return {"error_code": {"val": _UNKNOWN_TO_MOVEIT.get(code, code), "message": message, "source": "sgrrt_ros"}}
