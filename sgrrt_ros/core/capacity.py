"""The most that one input may hold. Each is far above what an arm's cell needs, and bounds time and memory."""

from sgrrt_ros.core.errors import InputError

MOST_POINTS = 20_000_000
MOST_TRIANGLES = 2_000_000  # in one mesh
MOST_SHAPES = 100_000  # in a scene
MOST_LINKS = 1_000
MOST_COLLISION_SHAPES = 10_000  # of a robot
MOST_NODES = 1_000_000  # of an XML or YAML document, after all expansion
MOST_XACRO_STEPS = 100_000
MOST_XACRO_SECONDS = 20  # of processor time
MOST_XACRO_WAIT = 90  # seconds by the clock, which also ends a wait for a file that never comes
MOST_XACRO_BYTES = 512 << 20  # of memory
MOST_DESCRIPTION_BYTES = 16 << 20  # URDF, SRDF and YAML
MOST_JSON_BYTES = 128 << 20
MOST_FILE_BYTES = 1 << 30  # clouds and meshes


def check_count(count: int, most: int, what: str, things: str) -> None:
    """Refuse more than `most` things."""
    if count > most:
        raise InputError(f"{what} has {count:,} {things}, but the limit is {most:,}")
