"""A buffer of the recent transforms from /tf and /tf_static, which does the job of tf2's without needing it."""

import bisect
import threading
from collections import deque
from collections.abc import Collection

from sgrrt_ros.core.errors import FrameError
from sgrrt_ros.core.transforms import IDENTITY, Pose7, compose, interpolate, invert

_POSES_PER_FRAME, _MAX_FRAMES = 1000, 10_000
_CLOCK_RESET = 5.0  # seconds; a stamp that is older than the last by more shows that the clock was set back


class TransformPendingError(FrameError):
    """A transform is not available for the requested time, but may still be published."""


class TransformBuffer:
    """A tree of frames with their recent poses, between which it interpolates. It is thread-safe."""

    def __init__(self) -> None:
        self._parents: dict[str, str] = {}
        self._static: dict[str, Pose7] = {}
        self._moving: dict[str, deque[tuple[float, Pose7]]] = {}
        self._lock = threading.Lock()

    def add(self, child: str, parent: str, pose: Pose7, stamp: float | None) -> None:
        """Record a frame's pose in its parent at a time in seconds. A transform without a stamp is static."""
        with self._lock:
            if child not in self._parents and len(self._parents) >= _MAX_FRAMES:
                raise FrameError(f"the frame '{child}' is one more than the {_MAX_FRAMES} that are kept")
            if self._parents.get(child) != parent or stamp is None:
                self._moving.pop(child, None)
            self._parents[child] = parent
            if stamp is None:
                self._static[child] = pose
                return
            self._static.pop(child, None)
            poses = self._moving.setdefault(child, deque(maxlen=_POSES_PER_FRAME))
            if poses and stamp < poses[-1][0] - _CLOCK_RESET:
                poses.clear()
            if not poses or stamp > poses[-1][0]:
                poses.append((stamp, pose))

    def lookup_in_link(self, frame: str, links: Collection[str], root: str, stamp: float) -> tuple[str, Pose7]:
        """Return a link of the robot, and the pose of `frame` in that link at the time `stamp`.

        The link is the frame's nearest ancestor among `links`, so that the rest of the chain can come from the joint
        states. If the frame has no such ancestor, it is the link `root`.
        """
        with self._lock:
            above, above_root = self._ancestry(frame), self._ancestry(root)
            top = next((name for name in above if name in links or name in above_root), None)
            if top is None:
                raise TransformPendingError(f"no transform on /tf or /tf_static ties the frame '{frame}' to the robot")
            pose = self._pose_along(above[: above.index(top)], stamp)
            if top in links:
                return top, pose
            return root, compose(invert(self._pose_along(above_root[: above_root.index(top)], stamp)), pose)

    def _ancestry(self, frame: str) -> list[str]:
        chain = {frame: None}
        while (frame := self._parents.get(frame, frame)) not in chain:
            chain[frame] = None
        return list(chain)

    def _pose_along(self, children: list[str], stamp: float) -> Pose7:
        pose = IDENTITY
        for child in children:
            pose = compose(self._static.get(child) or self._pose_at(child, stamp), pose)
        return pose

    def _pose_at(self, child: str, stamp: float) -> Pose7:
        poses = self._moving[child]
        if stamp > poses[-1][0]:
            raise TransformPendingError(
                f"the newest transform of '{child}' is {stamp - poses[-1][0]:.3f} s older than the cloud"
            )
        if stamp < poses[0][0]:
            raise FrameError(f"the oldest transform of '{child}' is {poses[0][0] - stamp:.3f} s newer than the cloud")
        after = bisect.bisect_left(poses, (stamp,))
        (t0, first), (t1, second) = poses[max(after - 1, 0)], poses[after]
        return interpolate(first, second, (stamp - t0) / (t1 - t0)) if t1 > t0 else second
