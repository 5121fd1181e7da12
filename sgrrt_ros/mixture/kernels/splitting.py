"""One round of splitting clusters of 3D points in two."""

from sgrrt_ros.simd.compiler import entry
from sgrrt_ros.simd.layout import Indices, Matrix


@entry
def divide_clusters(
    points: Matrix, labels: Indices, count: int, children: Indices, planes: Matrix, sums: Matrix
) -> int:
    """Assign points to the halves of their clusters, and return how many points are left.

    Args:
        points: Rows (n, 3). Those that are left move to the front.
        labels: The cluster of each point, which is replaced by the label of its half.
        count: How many of the points are in use.
        children: For each cluster, the label of its first half. A negative one drops the cluster's points.
        planes: For each cluster, a normal and an offset. Points beyond that plane go to the second half.
        sums: For each half, a row to which p p' is added for its points, with p = (x, y, z, 1).
    """
    kept = 0
    for index in range(count):
        label, x, y, z = labels[index], points[index, 0], points[index, 1], points[index, 2]
        if children[label] >= 0:
            beyond = planes[label, 0] * x + planes[label, 1] * y + planes[label, 2] * z > planes[label, 3]
            child, point = children[label] + beyond, (x, y, z, 1.0)
            points[kept, 0], points[kept, 1], points[kept, 2], labels[kept] = x, y, z, child
            kept += 1
            for row in range(4):
                for column in range(4):
                    sums[child, 4 * row + column] += point[row] * point[column]
    return kept
