"""Reading the coordinates out of a PointCloud2, or any object with its fields."""

from typing import Any

import numpy as np

from sgrrt_ros.core.capacity import MAX_POINTS, check_count
from sgrrt_ros.core.errors import InputError
from sgrrt_ros.core.validation import Array

FLOAT32, FLOAT64 = 7, 8  # PointField's datatypes
_FORMATS = {FLOAT32: "f4", FLOAT64: "f8"}


def decode_points(cloud: Any) -> Array:
    """Return float32 points (height, width, 3), keeping NaN and infinities. Any padding and byte order is read."""
    width, height, step, row_step = cloud.width, cloud.height, cloud.point_step, cloud.row_step
    if width * height == 0:
        return np.empty((1, 0, 3), np.float32)
    check_count(width * height, MAX_POINTS, "the cloud", "points")
    if height > 1 and row_step < width * step:
        raise InputError(f"the cloud's row_step is {row_step}, too short for {width} points of {step} bytes")
    if len(cloud.data) < (needed := (height - 1) * row_step + width * step):
        raise InputError(f"the cloud has {len(cloud.data)} bytes of data, but {width}x{height} points need {needed}")
    fields, columns = {field.name: field for field in cloud.fields}, []
    for name in "xyz":
        if name not in fields:
            raise InputError(f"the cloud has no field '{name}'; its fields are: {', '.join(fields) or 'none'}")
        field = fields[name]
        if field.datatype not in _FORMATS:
            raise InputError(f"the cloud's field '{name}' has datatype {field.datatype}, not FLOAT32 or FLOAT64")
        dtype = np.dtype((">" if cloud.is_bigendian else "<") + _FORMATS[field.datatype])
        if field.offset + dtype.itemsize > step:
            raise InputError(f"the cloud's field '{name}' at offset {field.offset} overruns its point_step of {step}")
        columns.append(np.ndarray((height, width), dtype, cloud.data, field.offset, (row_step, step)))
    points = np.empty((height, width, 3), np.float32)
    with np.errstate(all="ignore"):
        for axis, column in enumerate(columns):
            points[..., axis] = column
    return points
