"""Parts of figures that the experiments share."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from sgrrt_ros.core.validation import Array
from sgrrt_ros.mixture.gaussian import Ellipsoids
from sgrrt_ros.paper.planar_world import LOWER, UPPER


def panels(rows: int, columns: int, width: float, height: float) -> tuple[Figure, Any]:
    """Return a figure of that size in inches, and its axes in a flat array."""
    figure = Figure((width, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def draw_joint_space(axes: Axes, collides: Array, title: str) -> None:
    """Show the planar arm's collision map in grey."""
    extent = LOWER[0], UPPER[0], LOWER[1], UPPER[1]
    axes.imshow(collides, cmap="Greys", vmin=0, vmax=4, origin="lower", extent=extent)
    axes.set(title=title, xlabel="joint 1, rad", ylabel="joint 2, rad", xlim=extent[:2], ylim=extent[2:])


def draw_ellipses(axes: Axes, ellipsoids: Ellipsoids | None) -> None:
    """Outline ellipsoids in two dimensions."""
    if ellipsoids is not None:
        for (x, y), turn, (a, b) in zip(ellipsoids.centres, ellipsoids.axes, ellipsoids.semi_axes, strict=True):
            angle = np.degrees(np.arctan2(turn[1, 0], turn[0, 0]))
            axes.add_patch(Ellipse((x, y), 2 * a, 2 * b, angle=angle, fill=False, color="tab:orange", linewidth=0.9))


def draw_segments(axes: Axes, starts: Array, ends: Array, width: float = 0.7) -> None:
    """Draw the edges of a graph."""
    axes.add_collection(LineCollection(list(np.stack([starts, ends], axis=1)), color="tab:blue", linewidth=width))


def draw_bars(axes: Axes, groups: Sequence[str], series: Mapping[str, Sequence[float]], label: str) -> None:
    """Draw each series' value in each group, on a logarithmic scale."""
    width = 0.8 / len(series)
    for index, (name, values) in enumerate(series.items()):
        axes.bar(np.arange(len(groups)) + (index + 0.5) * width - 0.4, values, width, label=name)
    axes.set(ylabel=label, yscale="log", xticks=range(len(groups)), xticklabels=groups)
