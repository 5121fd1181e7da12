"""The simulator's default world: a shelf 35 cm wide and 37 cm high, on a stand on a table."""

from sgrrt_ros.scene.shapes import Box

_WIDTH, _HEIGHT, _DEPTH, BOARD_THICKNESS = 0.35, 0.37, 0.25, 0.012
_FRONT, _BOTTOM = 0.6, 0.4

HOME = (1.4, -0.5, 0.0, -2.1, 0.0, 1.6, 0.785)
"""The Panda's start, turned away from the camera so that the first frames show the whole shelf."""


def obstacles() -> list[Box]:
    """Return the shelf, its stand and the table. In the demo, the planner knows them only through the camera."""
    x, z = _FRONT + _DEPTH / 2, _BOTTOM + _HEIGHT / 2
    across, up = (_WIDTH - BOARD_THICKNESS) / 2, (_HEIGHT - BOARD_THICKNESS) / 2
    board, wall = (_DEPTH / 2, _WIDTH / 2, BOARD_THICKNESS / 2), (_DEPTH / 2, BOARD_THICKNESS / 2, _HEIGHT / 2)
    return [
        Box("table", (0.42, 0.05, -0.026), (0.58, 0.43, 0.025)),  # no wider than the camera sees
        Box("stand", (x + 0.04, 0.0, _BOTTOM / 2), (0.05, 0.05, _BOTTOM / 2)),
        Box("bottom board", (x, 0.0, z - up), board),
        Box("middle board", (x, 0.0, z), board),
        Box("top board", (x, 0.0, z + up), board),
        Box("left wall", (x, across, z), wall),
        Box("right wall", (x, -across, z), wall),
        Box(
            "back wall", (_FRONT + _DEPTH - BOARD_THICKNESS / 2, 0.0, z), (BOARD_THICKNESS / 2, _WIDTH / 2, _HEIGHT / 2)
        ),
    ]
