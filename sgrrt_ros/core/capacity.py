"""Size limits for inputs. Each is far above what a workcell needs, and bounds the time and memory spent."""

from sgrrt_ros.core.errors import InputError

MAX_POINTS = 20_000_000
MAX_TRIANGLES = 2_000_000  # in one mesh
MAX_SHAPES = 100_000  # in a scene
MAX_LINKS = 1_000
MAX_COLLISION_SHAPES = 10_000  # of a robot
MAX_NODES = 1_000_000  # of an XML or YAML document, after all expansion
MAX_XACRO_STEPS = 100_000
MAX_XACRO_SECONDS = 20  # of processor time
MAX_XACRO_WAIT = 90  # seconds of wall time, which also ends a read that blocks
MAX_XACRO_BYTES = 512 << 20  # of memory
MAX_DESCRIPTION_BYTES = 16 << 20  # URDF, SRDF and YAML
MAX_JSON_BYTES = 128 << 20
MAX_FILE_BYTES = 1 << 30  # clouds and meshes


def check_count(count: int, limit: int, what: str, things: str) -> None:
    """Raise an InputError such as "the mesh has 9 triangles, but the limit is 8" if `count` exceeds `limit`."""
    if count > limit:
        raise InputError(f"{what} has {count:,} {things}, but the limit is {limit:,}")
