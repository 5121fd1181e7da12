"""Stopping a request from another thread."""

from sgrrt_ros.collision.kernels.query import CancelFlag
from sgrrt_ros.core.errors import InputError


class CancelToken:
    """Cancels requests from another thread.

    Pass it to `Planner.plan`, and call `cancel` from any thread. Once cancelled, it stays so.
    """

    def __init__(self) -> None:
        self._flag = CancelFlag()

    def cancel(self) -> None:
        """Make the requests that hold this token return CANCELLED."""
        self._flag.set(raised=True)

    @property
    def cancelled(self) -> bool:
        """Whether `cancel` was called."""
        return bool(self._flag.get("raised"))


def flag_of(token: CancelToken) -> CancelFlag:
    """Return the flag that kernels poll to see whether a token is cancelled."""
    if not isinstance(token, CancelToken):
        raise InputError(f"cancel must be a CancelToken, not {token!r}")
    return token._flag
